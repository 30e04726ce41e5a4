"""Service keys. Only the janitor function manages them, and only someone with AWS credentials can invoke it."""

import argparse
import json
import sys

import boto3

from . import Refusal


def service_key(options: argparse.Namespace) -> None:
    """Make a service key, and print its token. The token cannot be shown again."""
    key = ask_janitor(options.stack, {"create": options.name})
    print(f"Made the service key {key['id']}.", file=sys.stderr)
    print(key["token"])


def service_keys(options: argparse.Namespace) -> None:
    """List the service keys."""
    for key in ask_janitor(options.stack, "list")["keys"]:
        print(key["id"], key["createdAt"], key["name"], sep="  ")


def revoke_service_key(options: argparse.Namespace) -> None:
    """Revoke a service key."""
    ask_janitor(options.stack, {"revoke": options.id})
    print(f"The service key {options.id} is revoked.")


def ask_janitor(stack: str, request: object) -> dict:
    payload = json.dumps({"serviceKeys": request})
    reply = boto3.client("lambda").invoke(FunctionName=f"{stack}-janitor", Payload=payload)
    result = json.loads(reply["Payload"].read() or "null")
    if "FunctionError" in reply:
        raise Refusal(result["errorMessage"])
    return result
