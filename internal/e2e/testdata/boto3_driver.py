"""Makes boto3 calls for the Go tests: a JSON request a line in, a reply a line out."""

import json
import sys

import boto3
from botocore.config import Config
from botocore.exceptions import ClientError

ARN = "arn:aws:s3:::"

endpoint, access_key, secret_key, signature = sys.argv[1:]
strict = Config(signature_version=signature, retries={"total_max_attempts": 1})
client = boto3.client(
    "s3",
    endpoint_url=endpoint,
    aws_access_key_id=access_key,
    aws_secret_access_key=secret_key,
    region_name="us-east-1",
    config=None if signature == "default" else strict,
)


def answer(request):
    bucket, rule = request["bucket"], request["rule"]
    key, file = request["key"], request["file"]
    match request["call"]:
        case "setRule":
            client.put_bucket_replication(
                Bucket=bucket,
                ReplicationConfiguration={
                    "Role": "arn:aws:iam::123456789012:role/replication",
                    "Rules": [
                        {
                            "ID": rule["id"],
                            "Priority": 1,
                            "Status": "Enabled",
                            "Filter": {"Prefix": rule["prefix"]},
                            "DeleteMarkerReplication": {"Status": "Enabled"},
                            "Destination": {"Bucket": ARN + rule["bucket"]},
                        }
                    ],
                },
            )
        case "getRules":
            result = client.get_bucket_replication(Bucket=bucket)
            return {
                "rules": [
                    {
                        "id": r["ID"],
                        "prefix": r["Filter"]["Prefix"],
                        "bucket": r["Destination"]["Bucket"].removeprefix(ARN),
                    }
                    for r in result["ReplicationConfiguration"]["Rules"]
                ]
            }
        case "deleteRule":
            client.delete_bucket_replication(Bucket=bucket)
        case "putObject":
            client.put_object(Bucket=bucket, Key=key, Body=key)
        case "makeBucket":
            client.create_bucket(Bucket=bucket)
        case "enableVersioning":
            client.put_bucket_versioning(
                Bucket=bucket, VersioningConfiguration={"Status": "Enabled"}
            )
        case "upload" | "uploadLarge":
            client.upload_file(file, bucket, key)
        case "download" | "downloadLarge":
            client.download_file(bucket, key, file)
        case "list":
            pages = client.get_paginator("list_objects_v2").paginate(Bucket=bucket)
            return {"keys": list(pages.search("Contents[].Key"))}
        case "presign":
            target = {"Bucket": bucket, "Key": key}
            return {"url": client.generate_presigned_url("get_object", target)}
        case "remove":
            client.delete_object(Bucket=bucket, Key=key)
        case "destroy":
            page = client.list_object_versions(Bucket=bucket)
            versions = [
                {"Key": v["Key"], "VersionId": v["VersionId"]}
                for v in page["Versions"] + page.get("DeleteMarkers", [])
            ]
            client.delete_objects(Bucket=bucket, Delete={"Objects": versions})
            client.delete_bucket(Bucket=bucket)
        case unknown:
            raise ValueError(unknown)
    return {}


for line in sys.stdin.buffer:
    try:
        reply = answer(json.loads(line))
    except ClientError as error:
        reply = {"code": error.response["Error"]["Code"], "message": str(error)}
    print(json.dumps(reply), flush=True)
