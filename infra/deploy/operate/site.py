"""Publishes the editor, the client and the whiteboard to the bucket, from which the CDN serves them."""

import json
from pathlib import Path

import boto3

from . import BUNDLE

PREFIX = "editor/"
WHITEBOARD = "whiteboard/"
CONTENT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}


def publish_site(bucket: str, api_url: str, *, removes_whiteboard: bool) -> bool:
    """Returns whether the site has a whiteboard. One that is published stays if the bundle has none."""
    s3, folder = boto3.client("s3"), BUNDLE / "editor"
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    pages = s3.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=PREFIX)
    stale = {stored["Key"].removeprefix(PREFIX) for page in pages for stored in page.get("Contents", [])}
    if f"{WHITEBOARD}index.html" in files:
        # CloudFront looks for an index page only at the root.
        files[WHITEBOARD] = files[f"{WHITEBOARD}index.html"]
    keeps_whiteboard = WHITEBOARD in stale and WHITEBOARD not in files and not removes_whiteboard
    has_whiteboard = keeps_whiteboard or WHITEBOARD in files
    deployment = {"url": api_url, **({"whiteboard": f"/{WHITEBOARD}"} if has_whiteboard else {})}
    files["deployment.json"] = json.dumps(deployment).encode()
    for name, content in files.items():
        content_type = CONTENT_TYPES.get(".html" if name == WHITEBOARD else Path(name).suffix)
        s3.put_object(
            Bucket=bucket,
            Key=PREFIX + name,
            Body=content,
            ContentType=content_type or "application/octet-stream",
            # File names carry no version, so caches must ask again each time.
            CacheControl="no-cache",
        )
    for name in stale - files.keys():
        if not (keeps_whiteboard and name.startswith(WHITEBOARD)):
            s3.delete_object(Bucket=bucket, Key=PREFIX + name)
    return has_whiteboard
