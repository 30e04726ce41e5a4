"""Deploys and operates Shapesync in an AWS account. Run it from the bundle that `make dist` builds."""

import argparse
import os
import re
import sys
from datetime import datetime

import boto3
from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError
from operate import Refusal
from operate.account import account, preflight
from operate.restore import restore
from operate.service_keys import revoke_service_key, service_key, service_keys
from operate.site import publish_site
from operate.stack import describe, outputs, outputs_of, update_stack
from operate.users import token, user


def deploy(options: argparse.Namespace) -> None:
    """Create or update the stack, and publish the editor."""
    account(options)
    update_stack(options.stack, dict(options.settings))
    stack = outputs(options.stack)
    has_whiteboard = publish_site(stack["Bucket"], stack["ApiUrl"], removes_whiteboard=options.remove_whiteboard)
    print(f"\nEditor  {stack['EditorUrl']}\nAPI     {stack['ApiUrl']}\n")
    if has_whiteboard:
        print(f"The whiteboard is at {stack['EditorUrl']}/whiteboard/\n")
    if stack["EditorUrl"] != f"https://{stack['CdnDomain']}":
        print(f"Point your domain at {stack['CdnDomain']} with a CNAME or alias record.\n")
    if "UserPool" in stack:
        print(f"Add the first user:  make aws-user STACK={options.stack} EMAIL=you@example.com")
        print(f"Get their token:     make -s aws-token STACK={options.stack} EMAIL=you@example.com")
    print(f"Check it all:        shapesync check {stack['ApiUrl']} --token TOKEN")


def remove(options: argparse.Namespace) -> None:
    """Delete the stack. The table, the bucket and the user pool stay."""
    # A stack whose first deploy failed has no outputs, and must be deleted before the next try.
    stack = outputs_of(describe(options.stack))
    if "EditorUrl" in stack:
        print(f"Documents name their files under {stack['EditorUrl']}, which will stop answering.")
    if input(f"Type {options.stack} to delete the stack: ").strip() != options.stack:
        raise Refusal("Nothing was deleted.")
    cloudformation = boto3.client("cloudformation")
    cloudformation.delete_stack(StackName=options.stack)
    cloudformation.get_waiter("stack_delete_complete").wait(
        StackName=options.stack, WaiterConfig={"Delay": 5, "MaxAttempts": 720}
    )
    print(f"The stack {options.stack} is deleted.")
    for name in ("Table", "Bucket", "UserPool"):
        if name in stack:
            print(f"Kept, and still billed: {name} {stack[name]}")


COMMANDS = (account, preflight, deploy, user, token, service_key, service_keys, revoke_service_key, restore, remove)


def stack_name(text: str) -> str:
    # Functions and the event bus are named after the stack, and a function's name ends at 64 characters.
    if text == "default" or not re.fullmatch(r"[A-Za-z][A-Za-z0-9-]{0,49}", text):
        raise argparse.ArgumentTypeError("use up to 50 letters, digits and hyphens, a letter first, and not 'default'")
    return text


def email(text: str) -> str:
    if "@" not in text:
        raise argparse.ArgumentTypeError(f"{text!r} is not an email address")
    return text


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or '"' in value:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form Name=value")
    return name, value


def moment(text: str) -> datetime:
    parsed = datetime.fromisoformat(text)
    if parsed.tzinfo is None:
        raise argparse.ArgumentTypeError(f"{text!r} has no time zone; write it like 2026-12-21T09:30:00Z")
    return parsed


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stack", type=stack_name, default="shapesync")
    commands = parser.add_subparsers(required=True)
    parsers = {}
    for command in COMMANDS:
        parsers[command] = commands.add_parser(command.__name__.replace("_", "-"), help=command.__doc__)
        parsers[command].set_defaults(command=command)
    parsers[deploy].add_argument("settings", nargs="*", type=setting, metavar="Name=value")
    parsers[user].add_argument("email", type=email)
    parsers[token].add_argument("email", type=email)
    parsers[restore].add_argument("at", type=moment)
    parsers[restore].add_argument("--from", dest="source", metavar="TABLE", help="The stack's table by default")
    parsers[deploy].add_argument("--remove-whiteboard", action="store_true")
    parsers[service_key].add_argument("name")
    parsers[revoke_service_key].add_argument("id")
    return parser.parse_args()


def main() -> None:
    options = parse_arguments()
    # AWS's CLI and SAM prefer AWS_REGION, while boto3 reads only the other name.
    if region := os.environ.get("AWS_REGION"):
        os.environ["AWS_DEFAULT_REGION"] = region
    try:
        options.command(options)
    except NoCredentialsError:
        sys.exit("No AWS credentials were found. Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.")
    except (Refusal, BotoCoreError, ClientError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
