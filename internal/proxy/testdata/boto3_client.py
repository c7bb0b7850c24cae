"""Writes and reads objects with AWS V2 and V4, in headers and presigned."""

import sys
from urllib.request import Request, urlopen

import boto3
from botocore.config import Config

endpoint, bucket, access_key, secret_key = sys.argv[1:]

for version in ("s3", "s3v4"):
    s3 = boto3.client(
        "s3",
        endpoint_url=endpoint,
        region_name="us-east-1",
        aws_access_key_id=access_key,
        aws_secret_access_key=secret_key,
        config=Config(signature_version=version, s3={"addressing_style": "path"}),
    )
    first = {"Bucket": bucket, "Key": f"{version}/a b+é"}
    s3.put_object(**first, Body=b"data", Tagging="team=ops")
    tags = s3.get_object_tagging(**first)["TagSet"]
    assert tags == [{"Key": "team", "Value": "ops"}], tags
    assert s3.list_objects_v2(Bucket=bucket, Prefix=f"{version}/")["KeyCount"] == 1
    with urlopen(s3.generate_presigned_url("get_object", first)) as answer:
        assert answer.read() == b"data"

    second = {"Bucket": bucket, "Key": f"{version}/presigned"}
    url = s3.generate_presigned_url(
        "put_object", {**second, "ContentType": "text/csv", "Metadata": {"by": "ops"}}
    )
    headers = {"Content-Type": "text/csv"}
    if version == "s3v4":  # V2 carries the metadata in the URL
        headers["x-amz-meta-by"] = "ops"
    urlopen(Request(url, b"a,b", headers, method="PUT")).close()
    stored = s3.head_object(**second)
    assert (stored["ContentType"], stored["Metadata"]) == ("text/csv", {"by": "ops"})
