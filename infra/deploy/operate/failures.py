"""Says why a deploy failed. SAM prints only the root stack's events, which do not say why a nested one failed."""

import re
from datetime import datetime, timedelta

import boto3
from botocore.exceptions import ClientError

# Allows for this machine's clock being ahead of AWS's.
CLOCK_SKEW = timedelta(minutes=1)
KNOWN_CAUSES = {
    r"account must be verified": "AWS lets a new account use CloudFront only after it has verified the account. "
    "Ask AWS Support to do that, and quote the message above.",
    r"MemorySize.*less than or equal to": "This account's Lambda functions may not have that much memory yet. "
    "Deploy with SETTINGS='ImageMemory=512', or ask AWS Support to raise the quota.",
}


def explain_failure(stack: str, since: datetime) -> list[str]:
    try:
        reasons = list(dict.fromkeys(failure_reasons(stack, since - CLOCK_SKEW)))
    except ClientError as error:
        return [f"Its reason is above. The stack's events could not be read: {error}"]
    advice = [text for cause, text in KNOWN_CAUSES.items() if any(re.search(cause, reason) for reason in reasons)]
    return [f"  {reason}" for reason in reasons] + advice or ["Its reason is above."]


def failure_reasons(stack: str, since: datetime) -> list[str]:
    reasons = []
    for event in reversed(events_since(stack, since)):
        reason, resource = event.get("ResourceStatusReason", ""), event.get("PhysicalResourceId")
        if not event["ResourceStatus"].endswith("_FAILED") or "cancelled" in reason or resource == event["StackId"]:
            continue
        # By its id, a nested stack can still be read after the rollback has deleted it.
        is_nested = event["ResourceType"] == "AWS::CloudFormation::Stack" and (resource or "").startswith("arn:")
        inner = failure_reasons(resource, since) if is_nested else []
        name = event["LogicalResourceId"]
        reasons += [f"{name}/{line}" for line in inner] or [f"{name}: {reason}"]
    return reasons


def events_since(stack: str, since: datetime) -> list[dict]:
    """Newest first."""
    events = []
    for page in boto3.client("cloudformation").get_paginator("describe_stack_events").paginate(StackName=stack):
        recent = [event for event in page["StackEvents"] if event["Timestamp"] >= since]
        events += recent
        if len(recent) < len(page["StackEvents"]):
            break
    return events
