"""Users of the stack's Cognito pool."""

import argparse
import getpass
import sys

import boto3

from . import Refusal
from .stack import outputs


def user(options: argparse.Namespace) -> None:
    """Add a user to the Cognito pool, with a password that you type."""
    pool, _ = user_pool(options.stack)
    cognito = boto3.client("cognito-idp")
    password = ask_password()
    who = {"UserPoolId": pool, "Username": options.email}
    attributes = [{"Name": "email", "Value": options.email}, {"Name": "email_verified", "Value": "true"}]
    # As a temporary password it meets the pool's rules first, so a weak one leaves no half-made user.
    cognito.admin_create_user(**who, UserAttributes=attributes, TemporaryPassword=password, MessageAction="SUPPRESS")
    cognito.admin_set_user_password(**who, Password=password, Permanent=True)
    print(f"{options.email} can now sign in.")


def token(options: argparse.Namespace) -> None:
    """Print a user's token, which lasts an hour."""
    pool, client = user_pool(options.stack)
    reply = boto3.client("cognito-idp").admin_initiate_auth(
        UserPoolId=pool,
        ClientId=client,
        AuthFlow="ADMIN_USER_PASSWORD_AUTH",
        AuthParameters={"USERNAME": options.email, "PASSWORD": ask_password()},
    )
    if "AuthenticationResult" not in reply:
        raise Refusal(f"Cognito asks for more than a password ({reply['ChallengeName']}). Sign in to the editor first.")
    print(reply["AuthenticationResult"]["IdToken"])


def user_pool(stack: str) -> tuple[str, str]:
    found = outputs(stack)
    if "UserPool" not in found:
        raise Refusal(f"The stack {stack} uses your own issuer, so its users and tokens come from there.")
    return found["UserPool"], found["UserPoolClient"]


def ask_password() -> str:
    return getpass.getpass("Password: ") if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")
