"""Point-in-time restore. Each step looks at what is there first, so running it again goes on where it stopped."""

import argparse
import hashlib
import itertools
import time
from collections import defaultdict
from datetime import UTC, datetime

import boto3
from botocore.exceptions import ClientError

from . import BUNDLE, Refusal
from .stack import describe, outputs, update_stack

# Marks a table whose restore has ended, and which may have been edited since.
FINISHED = {"Key": "shapesync:restore", "Value": "finished"}
A_DAY = {"Delay": 10, "MaxAttempts": 8640}


def restore(options: argparse.Namespace) -> None:
    """Restore a table as it was at a past time into a new one, and switch the stack to that."""
    wait_for_update(options.stack)
    stack = outputs(options.stack)
    table = stack["Table"]
    # A run that stopped after the switch has left only the functions to be started.
    if options.source or not table.startswith(name_prefix(options.stack, options.at)) or is_finished(table):
        table = restore_table(options.stack, options.source or table, options.at)
        stream = prepare_table(table)
        print(f"Switching the stack to {table}. Its functions are paused meanwhile.", flush=True)
        # CloudFormation changes roles and functions one by one, so none may run until all are on one table.
        pause_functions(options.stack)
        try:
            print(f"Files brought back: {undelete_files(stack['Bucket'], options.at)}", flush=True)
            update_stack(options.stack, {"RestoredTableStream": stream})
        except (Refusal, ClientError):
            wait_for_update(options.stack)
            resume_functions(options.stack)
            raise
    resume_functions(options.stack)
    boto3.client("dynamodb").tag_resource(ResourceArn=find_table(table)["TableArn"], Tags=[FINISHED])
    print(f"The stack now uses {table}.")
    if stack["Table"] != table:
        print(f"To restore to another time instead, add FROM={options.source or stack['Table']}")


def name_prefix(stack: str, at: datetime) -> str:
    return f"{stack}-restored-{at.astimezone(UTC):%Y%m%d-%H%M%S}-"


def restore_table(stack: str, source: str, at: datetime) -> str:
    """The same request gives the same name, until its restore has ended."""
    request = hashlib.sha256(f"{source} {at.timestamp()}".encode()).hexdigest()[:6]
    names = (f"{name_prefix(stack, at)}{request}-{count}" for count in itertools.count(1))
    table = next(name for name in names if not is_finished(name))
    if find_table(table):
        print(f"Going on with the restore into {table}.", flush=True)
        return table
    dynamodb = boto3.client("dynamodb")
    try:
        dynamodb.restore_table_to_point_in_time(SourceTableName=source, TargetTableName=table, RestoreDateTime=at)
    except dynamodb.exceptions.InvalidRestoreTimeException as error:
        raise Refusal(describe_windows(stack, source, at)) from error
    print(f"Restoring into {table}. This can take hours; the stack keeps its present table meanwhile.", flush=True)
    return table


def describe_windows(stack: str, source: str, at: datetime) -> str:
    lines = [f"{source} cannot be restored to {at.isoformat()}. Name a table that can, with FROM=TABLE:"]
    for page in boto3.client("dynamodb").get_paginator("list_tables").paginate():
        for name in page["TableNames"]:
            if name.startswith((f"{stack}-Table-", f"{stack}-restored-")) and (window := recovery_of(name)):
                first, last = window["EarliestRestorableDateTime"], window["LatestRestorableDateTime"]
                lines.append(f"  {name}: from {first.isoformat()} to {last.isoformat()}")
    return "\n".join(lines)


def prepare_table(table: str) -> str:
    """A restored table has no expiry, no recovery and no stream. Returns the new stream's ARN."""
    dynamodb = boto3.client("dynamodb")
    dynamodb.get_waiter("table_exists").wait(TableName=table, WaiterConfig=A_DAY)
    if dynamodb.describe_time_to_live(TableName=table)["TimeToLiveDescription"]["TimeToLiveStatus"] == "DISABLED":
        dynamodb.update_time_to_live(TableName=table, TimeToLiveSpecification={"Enabled": True, "AttributeName": "ttl"})
    enable_recovery(table)
    if not find_table(table).get("StreamSpecification", {}).get("StreamEnabled"):
        stream = {"StreamEnabled": True, "StreamViewType": "KEYS_ONLY"}
        dynamodb.update_table(TableName=table, StreamSpecification=stream)
        dynamodb.get_waiter("table_exists").wait(TableName=table, WaiterConfig=A_DAY)
    return find_table(table)["LatestStreamArn"]


def enable_recovery(table: str) -> None:
    dynamodb, enabled = boto3.client("dynamodb"), {"PointInTimeRecoveryEnabled": True}
    for _ in range(60):
        try:
            dynamodb.update_continuous_backups(TableName=table, PointInTimeRecoverySpecification=enabled)
        except dynamodb.exceptions.ContinuousBackupsUnavailableException:
            time.sleep(5)  # A new table refuses at first.
        else:
            return
    raise Refusal(f"DynamoDB still refuses to turn on recovery for {table}. Run this command again.")


def undelete_files(bucket: str, since: datetime) -> int:
    """The bucket is versioned, so a deleted file is still there, under a marker or an empty object."""
    s3 = boto3.client("s3")
    covers, filled = defaultdict(list), set()
    for page in s3.get_paginator("list_object_versions").paginate(Bucket=bucket, Prefix="originals/"):
        for version in page.get("DeleteMarkers", []) + page.get("Versions", []):
            if version.get("Size"):
                filled.add(version["Key"])
            # S3 gives times in whole seconds.
            elif version["LastModified"] >= since.replace(microsecond=0):
                covers[version["Key"]].append(version)
    for key, versions in covers.items():
        # An empty object with nothing beneath it is a file of no bytes.
        for version in (version for version in versions if key in filled or "Size" not in version):
            s3.delete_object(Bucket=bucket, Key=key, VersionId=version["VersionId"])
    return len(covers.keys() & filled)


def function_names(stack: str) -> list[str]:
    return [f"{stack}-{archive.stem}" for archive in (BUNDLE / "functions").glob("*.zip")]


def pause_functions(stack: str) -> None:
    for name in function_names(stack):
        boto3.client("lambda").put_function_concurrency(FunctionName=name, ReservedConcurrentExecutions=0)


def resume_functions(stack: str) -> None:
    for name in function_names(stack):
        boto3.client("lambda").delete_function_concurrency(FunctionName=name)


def wait_for_update(stack: str) -> None:
    while describe(stack)["StackStatus"].endswith("_IN_PROGRESS"):
        time.sleep(5)


def find_table(name: str) -> dict | None:
    dynamodb = boto3.client("dynamodb")
    try:
        return dynamodb.describe_table(TableName=name)["Table"]
    except dynamodb.exceptions.ResourceNotFoundException:
        return None


def is_finished(name: str) -> bool:
    table = find_table(name)
    if not table or table["TableStatus"] == "CREATING":
        return False
    return FINISHED in boto3.client("dynamodb").list_tags_of_resource(ResourceArn=table["TableArn"]).get("Tags", [])


def recovery_of(table: str) -> dict | None:
    backups = boto3.client("dynamodb").describe_continuous_backups(TableName=table)["ContinuousBackupsDescription"]
    recovery = backups.get("PointInTimeRecoveryDescription", {})
    return recovery if "EarliestRestorableDateTime" in recovery else None
