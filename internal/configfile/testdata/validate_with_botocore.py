"""Checks AWS CLI JSON on stdin as botocore does, and prints the XML that it would send."""

import json
import sys

import botocore.serialize
import botocore.session

service = botocore.session.get_session().get_service_model("s3")
parameters = {"Bucket": "photos", "ReplicationConfiguration": json.load(sys.stdin)}
serializer = botocore.serialize.create_serializer("rest-xml", include_validation=True)
request = serializer.serialize_to_request(
    parameters, service.operation_model("PutBucketReplication")
)
sys.stdout.buffer.write(request["body"])
