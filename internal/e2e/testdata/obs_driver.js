// Makes esdk-obs-nodejs calls for the Go tests.
"use strict";

const assert = require("node:assert/strict");
const diagnostics = require("node:diagnostics_channel");
const { serve } = require("./driver");
const ObsClient = require("esdk-obs-nodejs");

const [server, accessKey, secretKey, spelling, retries] = process.argv.slice(2);
const expected = {
  native: { scheme: "OBS", arn: "", storageClass: "WARM" },
  compatible: { scheme: "AWS", arn: "arn:aws:s3:::", storageClass: "STANDARD_IA" },
}[spelling];

// The SDK falls back to the other spelling without a word, so watch what it signs with.
diagnostics.subscribe("http.client.request.start", ({ request }) => {
  if (!request.path.includes("apiversion")) {
    assert.equal(request.getHeader("authorization").split(" ")[0], expected.scheme);
  }
});

const client = new ObsClient({
  access_key_id: accessKey,
  secret_access_key: secretKey,
  server,
  ...(retries === "no-retries" && { max_retry_count: 0 }),
});

async function call(method, parameters) {
  const { CommonMsg: outcome, InterfaceResult: result } = await client[method](parameters);
  if (outcome.Status >= 300) {
    throw Object.assign(new Error(outcome.Message), { status: outcome.Status, code: outcome.Code });
  }
  return result;
}

async function send(method, parameters) {
  await call(method, parameters);
}

function readRule({ ID, Prefix, Destination }) {
  assert.equal(Destination.StorageClass, expected.storageClass);
  assert.ok(Destination.Bucket.startsWith(expected.arn), Destination.Bucket);
  return { id: ID, prefix: Prefix, bucket: Destination.Bucket.slice(expected.arn.length) };
}

serve({
  setRule: ({ bucket, rule }) =>
    send("setBucketReplication", {
      Bucket: bucket,
      Agency: "replication",
      Rules: [
        { ID: rule.id, Prefix: rule.prefix, Status: "Enabled", Destination: { Bucket: rule.bucket, StorageClass: "WARM" } },
      ],
    }),
  getRules: async ({ bucket }) => ({ rules: (await call("getBucketReplication", { Bucket: bucket })).Rules.map(readRule) }),
  deleteRule: ({ bucket }) => send("deleteBucketReplication", { Bucket: bucket }),
  putObject: ({ bucket, key }) => send("putObject", { Bucket: bucket, Key: key, Body: key }),
  makeBucket: ({ bucket }) => send("createBucket", { Bucket: bucket }),
  enableVersioning: ({ bucket }) => send("setBucketVersioningConfiguration", { Bucket: bucket, VersionStatus: "Enabled" }),
  upload: ({ bucket, key, file }) => send("putObject", { Bucket: bucket, Key: key, SourceFile: file }),
  uploadLarge: ({ bucket, key, file }) => send("uploadFile", { Bucket: bucket, Key: key, UploadFile: file }),
  download: ({ bucket, key, file }) => send("getObject", { Bucket: bucket, Key: key, SaveAsFile: file }),
  downloadLarge: ({ bucket, key, file }) => send("downloadFile", { Bucket: bucket, Key: key, DownloadFile: file }),
  async list({ bucket }) {
    const keys = [];
    let page;
    do {
      page = await call("listObjects", { Bucket: bucket, Marker: page?.NextMarker });
      assert.ok(page.IsTruncated !== "true" || page.NextMarker, "a page names the next");
      keys.push(...page.Contents.map(({ Key }) => Key));
    } while (page.IsTruncated === "true");
    return { keys };
  },
  presign: ({ bucket, key }) => ({ url: client.createSignedUrlSync({ Method: "GET", Bucket: bucket, Key: key }).SignedUrl }),
  remove: ({ bucket, key }) => send("deleteObject", { Bucket: bucket, Key: key }),
  async destroy({ bucket }) {
    const { Versions, DeleteMarkers } = await call("listVersions", { Bucket: bucket });
    const all = [...Versions, ...DeleteMarkers].map(({ Key, VersionId }) => ({ Key, VersionId }));
    // In a batch this SDK doesn't escape "<", and so sends broken XML.
    await send("deleteObjects", { Bucket: bucket, Objects: all.filter(({ Key }) => !Key.includes("<")) });
    for (const version of all.filter(({ Key }) => Key.includes("<"))) {
      await send("deleteObject", { Bucket: bucket, ...version });
    }
    await send("deleteBucket", { Bucket: bucket });
  },
}).then(() => client.close());
