"""Makes oss2 calls for the Go tests: a JSON request a line in, a reply a line out."""

import json
import socket
import sys

import oss2
from oss2.models import ReplicationRule

endpoint, access_key, secret_key, signature = sys.argv[1:]
auth_type = {"v1": oss2.Auth, "v2": oss2.AuthV2, "v4": oss2.AuthV4}[signature]
auth = auth_type(access_key, secret_key)
system_lookup = socket.getaddrinfo


def loopback_lookup(host, *args, **kwargs):
    if host != "127.0.0.1" and not f".{host}".endswith(".gw.localhost"):
        raise socket.gaierror(f"{host} is not the gateway")
    return system_lookup("127.0.0.1", *args, **kwargs)


def answer(request):
    bucket = oss2.Bucket(auth, endpoint, request["bucket"], region="cn-hangzhou")
    rule = request["rule"]
    match request["call"]:
        case "setRule":
            bucket.put_bucket_replication(
                ReplicationRule(
                    rule_id=rule["id"],
                    prefix_list=[rule["prefix"]],
                    target_bucket_name=rule["bucket"],
                    target_bucket_location="oss-cn-beijing",
                )
            )
        case "getRules":
            return {
                "rules": [
                    {"id": r.rule_id, "prefix": prefix, "bucket": r.target_bucket_name}
                    for r in bucket.get_bucket_replication().rule_list
                    for prefix in r.prefix_list
                ]
            }
        case "deleteRule":
            bucket.delete_bucket_replication(rule["id"])
        case "progress":
            progress = bucket.get_bucket_replication_progress(rule["id"]).progress
            return {
                "progress": {
                    "historical": progress.historical_object_progress,
                    "newObject": progress.new_object_progress,
                }
            }
        case "locations":
            return {"locations": bucket.get_bucket_replication_location().location_list}
        case unknown:
            raise ValueError(unknown)
    return {}


socket.getaddrinfo = loopback_lookup
for line in sys.stdin.buffer:
    try:
        reply = answer(json.loads(line))
    except oss2.exceptions.ServerError as error:
        reply = {"code": error.code or str(error.status), "message": error.message}
    print(json.dumps(reply), flush=True)
