"""Makes oss2 calls for the Go tests: a JSON request a line in, a reply a line out."""

import json
import socket
import sys
import tempfile

import oss2
from oss2.models import (
    BatchDeleteObjectVersion,
    BatchDeleteObjectVersionList,
    BucketVersioningConfig,
    ReplicationRule,
)

endpoint, access_key, secret_key, signature = sys.argv[1:]
auth_type = {"v1": oss2.Auth, "v2": oss2.AuthV2, "v4": oss2.AuthV4}[signature]
auth = auth_type(access_key, secret_key)
system_lookup = socket.getaddrinfo


def loopback_lookup(host, *args, **kwargs):
    if host != "127.0.0.1" and not f".{host}".endswith(".gw.localhost"):
        raise socket.gaierror(f"{host} is not the gateway")
    return system_lookup("127.0.0.1", *args, **kwargs)


class Interrupted(Exception):
    pass


def resume(transfer, store_type, bucket, key, file):
    """Stops a transfer half-way, and finishes it from its checkpoint."""

    def interrupt(done, total):
        if done > total / 2:
            raise Interrupted

    progress = []
    with tempfile.TemporaryDirectory() as root:
        store = store_type(root)
        try:
            transfer(bucket, key, file, store=store, progress_callback=interrupt)
        except Interrupted:
            pass
        else:
            raise AssertionError("the transfer was not interrupted")
        transfer(
            bucket,
            key,
            file,
            store=store,
            progress_callback=lambda done, _: progress.append(done),
        )
    assert progress[0] >= oss2.defaults.part_size, "the transfer started over"


def answer(request):
    bucket = oss2.Bucket(auth, endpoint, request["bucket"], region="cn-hangzhou")
    rule, key, file = request["rule"], request["key"], request["file"]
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
        case "putObject":
            bucket.put_object(key, key)
        case "makeBucket":
            bucket.create_bucket()
        case "enableVersioning":
            bucket.put_bucket_versioning(BucketVersioningConfig("Enabled"))
        case "upload":
            bucket.put_object_from_file(key, file)
        case "uploadLarge":
            resume(oss2.resumable_upload, oss2.ResumableStore, bucket, key, file)
        case "download":
            bucket.get_object_to_file(key, file)
        case "downloadLarge":
            resume(
                oss2.resumable_download, oss2.ResumableDownloadStore, bucket, key, file
            )
        case "list":
            return {"keys": [entry.key for entry in oss2.ObjectIterator(bucket)]}
        case "presign":
            return {"url": bucket.sign_url("GET", key, 600)}
        case "remove":
            bucket.delete_object(key)
        case "destroy":
            page = bucket.list_object_versions()
            versions = [
                BatchDeleteObjectVersion(v.key, v.versionid)
                for v in page.versions + page.delete_marker
            ]
            bucket.delete_object_versions(BatchDeleteObjectVersionList(versions))
            bucket.delete_bucket()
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
