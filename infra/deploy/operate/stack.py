"""Reads and updates the CloudFormation stack."""

import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import boto3

from . import BUNDLE, Refusal
from .failures import explain_failure

ELF_MACHINES = {0x3E: "x86_64", 0xB7: "arm64"}


def update_stack(stack: str, settings: dict[str, str]) -> None:
    """Settings that are not named keep the values that the stack has."""
    known = template_parameters() - {"Architecture"}
    if unknown := settings.keys() - known:
        raise Refusal(f"Unknown setting {', '.join(sorted(unknown))}. There are: {', '.join(sorted(known))}.")
    settings = {**settings, "Architecture": built_architecture()}
    began = datetime.now(UTC)
    succeeded = run_sam(
        "deploy",
        f"--stack-name={stack}",
        f"--template-file={BUNDLE / 'template.yaml'}",
        f"--s3-prefix={stack}",
        "--resolve-s3",
        "--no-confirm-changeset",
        "--no-fail-on-empty-changeset",
        "--no-progressbar",
        *("--capabilities", "CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"),
        *("--parameter-overrides", *(f'{name}="{value}"' for name, value in settings.items())),
    )
    if not succeeded:
        raise Refusal("\n".join(["SAM could not deploy the stack.", *explain_failure(stack, began)]))


def run_sam(*arguments: str) -> bool:
    with tempfile.TemporaryDirectory() as home:
        # SAM is pinned, so its weekly search for a newer version is told that it has just run.
        Path(home, "metadata.json").write_text(json.dumps({"lastVersionCheck": time.time()}))
        environment = {**os.environ, "SAM_CLI_TELEMETRY": "0", "__SAM_CLI_APP_DIR": home}
        return not subprocess.run([sys.executable, "-m", "samcli", *arguments], env=environment, check=False).returncode


def template_parameters() -> set[str]:
    from samcli.yamlhelper import yaml_parse  # Slow to import, and most commands do without.

    return set(yaml_parse((BUNDLE / "template.yaml").read_text())["Parameters"])


def built_architecture() -> str:
    with zipfile.ZipFile(BUNDLE / "functions" / "documents.zip") as archive, archive.open("bootstrap") as program:
        return ELF_MACHINES[program.read(20)[18]]


def describe(stack: str) -> dict:
    return boto3.client("cloudformation").describe_stacks(StackName=stack)["Stacks"][0]


def outputs_of(description: dict) -> dict[str, str]:
    return {output["OutputKey"]: output["OutputValue"] for output in description.get("Outputs", [])}


def outputs(stack: str) -> dict[str, str]:
    description = describe(stack)
    if not description.get("Outputs"):
        raise Refusal(f"The stack {stack} is not ready: it is {description['StackStatus']}.")
    return outputs_of(description)
