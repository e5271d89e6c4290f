"""Text of any size: kept in its item while small, and in S3 past that."""

from typing import Self

from botocore.exceptions import ClientError
from pydantic import Field

from toolbooth import ids
from toolbooth.errors import NotFound
from toolbooth.settings import settings
from toolbooth.storage import aws
from toolbooth.storage.records import Value

MAX_INLINE_BYTES = 16 * 1024


class Payload(Value):
    inline: str | None = None
    object_key: str | None = None
    in_hand: str | None = Field(default=None, exclude=True)
    """Never stored. It saves the request that wrote an object from reading it back."""

    @classmethod
    def store(cls, text: str, owner_id: str, *, brief: bool = False) -> Self:
        """Call this before committing the item. The bucket's lifecycle rule removes what no item names.

        It removes what is `brief` after two days.
        """
        data = text.encode()
        if len(data) <= MAX_INLINE_BYTES:
            return cls(inline=text)
        # Named by content, so that the loser of a race cannot overwrite the winner's text.
        object_key = f"payloads/{'brief/' * brief}{owner_id}/{ids.digest(text)}"
        aws.call("s3", "put_object", Bucket=settings().bucket, Key=object_key, Body=data)
        return cls(object_key=object_key, in_hand=text)

    def load(self) -> str:
        if (text := self.in_hand or self.inline) is not None:
            return text
        try:
            reply = aws.call("s3", "get_object", Bucket=settings().bucket, Key=self.object_key)
        except ClientError as error:
            if aws.error_code(error) == "NoSuchKey":
                raise NotFound("This result is past its retention time, and has been deleted.") from None
            raise
        return bytes(reply["Body"].read()).decode()
