// Makes ali-oss calls for the Go tests. This SDK has no replication calls.
"use strict";

const { serve } = require("./driver");
const OSS = require("ali-oss");

const [endpoint, accessKeyId, accessKeySecret] = process.argv.slice(2);
const open = (bucket) => new OSS({ endpoint, accessKeyId, accessKeySecret, bucket });

async function download({ bucket, key, file }) {
  await open(bucket).get(key, file);
}

serve({
  async makeBucket({ bucket }) {
    await open().putBucket(bucket);
  },
  async enableVersioning({ bucket }) {
    await open().putBucketVersioning(bucket, "Enabled");
  },
  async upload({ bucket, key, file }) {
    await open(bucket).put(key, file);
  },
  async uploadLarge({ bucket, key, file }) {
    await open(bucket).multipartUpload(key, file);
  },
  download,
  downloadLarge: download,
  async list({ bucket }) {
    const keys = [];
    let page;
    do {
      page = await open(bucket).listV2(page ? { "continuation-token": page.nextContinuationToken } : {});
      keys.push(...page.objects.map(({ name }) => name));
    } while (page.isTruncated);
    return { keys };
  },
  presign: ({ bucket, key }) => ({ url: open(bucket).signatureUrl(key) }),
  async remove({ bucket, key }) {
    await open(bucket).delete(key);
  },
  async destroy({ bucket }) {
    const { objects, deleteMarker } = await open(bucket).getBucketVersions();
    await open(bucket).deleteMulti([...objects, ...deleteMarker].map(({ name, versionId }) => ({ key: name, versionId })));
    await open().deleteBucket(bucket);
  },
});
