"""SQS. A message holds only an id: the table is the truth about what is left to do."""

from toolbooth.storage import aws


def send(queue_url: str, body: str) -> None:
    aws.call("sqs", "send_message", QueueUrl=queue_url, MessageBody=body)


def hide(queue_url: str, receipt_handle: str, seconds: int) -> None:
    """Have a received message come back after this long."""
    aws.call(
        "sqs",
        "change_message_visibility",
        QueueUrl=queue_url,
        ReceiptHandle=receipt_handle,
        VisibilityTimeout=seconds,
    )
