"""What AgentPMT's clients send."""

from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from toolbooth import jsontext
from toolbooth.accounts import instances
from toolbooth.accounts.callers import Caller
from toolbooth.accounts.instances import Instance
from toolbooth.errors import Invalid
from toolbooth.web.wire import Body, Headers


class Lenient(Body):
    """These clients were written for another server, which ignores fields that it does not know."""

    model_config = ConfigDict(extra="ignore")


def _json_text(header: str) -> str:
    try:
        return jsontext.read(header.encode(errors="replace"), "It").text
    except Invalid as error:
        raise ValueError(error.message) from None


class InstanceHeaders(Headers):
    instance_id: str | None = Field(None, alias="x-instance-id", max_length=200)
    metadata: Annotated[str, Field(max_length=2048), AfterValidator(_json_text)] | None = Field(
        None, alias="x-instance-metadata"
    )

    def instance(self, caller: Caller) -> Instance:
        return instances.resume(caller.agent.id, self.instance_id, self.metadata)
