"""What can be learnt about the AWS account before anything is built or deployed."""

import argparse

import boto3
from botocore.exceptions import ClientError, NoCredentialsError

from . import Refusal
from .stack import describe

# Each socket message and each request takes one function instance for its duration.
COMFORTABLE_CONCURRENCY = 100


def account(_options: argparse.Namespace) -> None:
    """Say which account and region would be used."""
    session = boto3.Session()
    if session.get_credentials() is None:
        raise NoCredentialsError
    if not session.region_name:
        raise Refusal("No AWS region is set. Set AWS_REGION, or give your profile a region.")
    identity = session.client("sts").get_caller_identity()
    print(f"Account {identity['Account']}, region {session.region_name}, as {identity['Arn']}", flush=True)


def preflight(options: argparse.Namespace) -> None:
    """Check what can be checked before a deploy."""
    account(options)
    require_deployable(options.stack)
    for check in (warn_of_concurrency, warn_of_cloudfront):
        try:
            check()
        except ClientError as error:
            print(f"Not checked: {error}", flush=True)


def require_deployable(stack: str) -> None:
    try:
        status = describe(stack)["StackStatus"]
    except ClientError as error:
        if "does not exist" in str(error):
            return
        raise
    if status in ("ROLLBACK_COMPLETE", "ROLLBACK_FAILED"):
        raise Refusal(f"The first deploy of {stack} failed. Clear it with `make aws-remove STACK={stack}`.")


def warn_of_concurrency() -> None:
    limit = boto3.client("lambda").get_account_settings()["AccountLimit"]["ConcurrentExecutions"]
    if limit < COMFORTABLE_CONCURRENCY:
        print(
            f"This account may run only {limit} Lambda instances at once, which a few editors will use up. "
            'Raise "Concurrent executions" in Service Quotas. Such accounts often have a low memory quota too.',
            flush=True,
        )


def warn_of_cloudfront() -> None:
    # No API says whether an account is verified, but one that has a distribution is.
    if not boto3.client("cloudfront").list_distributions(MaxItems="1")["DistributionList"].get("Quantity"):
        print(
            "This account has no CloudFront distribution yet. If it is new, AWS may refuse one until "
            "AWS Support has verified the account.",
            flush=True,
        )
