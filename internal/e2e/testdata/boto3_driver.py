"""Makes boto3 calls for the Go tests: a JSON request a line in, a reply a line out."""

import json
import sys

import boto3
from botocore.config import Config
from botocore.exceptions import ClientError

ARN = "arn:aws:s3:::"

endpoint, access_key, secret_key, signature = sys.argv[1:]
client = boto3.client(
    "s3",
    endpoint_url=endpoint,
    aws_access_key_id=access_key,
    aws_secret_access_key=secret_key,
    region_name="us-east-1",
    config=Config(signature_version=signature, retries={"total_max_attempts": 1}),
)


def answer(request):
    bucket, rule = request["bucket"], request["rule"]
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
            client.put_object(Bucket=bucket, Key=request["key"], Body=request["key"])
        case unknown:
            raise ValueError(unknown)
    return {}


for line in sys.stdin.buffer:
    try:
        reply = answer(json.loads(line))
    except ClientError as error:
        reply = {"code": error.response["Error"]["Code"], "message": str(error)}
    print(json.dumps(reply), flush=True)
