// Makes esdk-obs-nodejs calls for the Go tests: a JSON request a line in, a reply a line out.
"use strict";

const assert = require("node:assert/strict");
const diagnostics = require("node:diagnostics_channel");
const dns = require("node:dns");
const readline = require("node:readline");
const ObsClient = require("esdk-obs-nodejs");

const [server, accessKey, secretKey, spelling] = process.argv.slice(2);
const expected = {
  native: { scheme: "OBS", arn: "", storageClass: "WARM" },
  compatible: { scheme: "AWS", arn: "arn:aws:s3:::", storageClass: "STANDARD_IA" },
}[spelling];

const systemLookup = dns.lookup;
dns.lookup = (host, ...rest) => {
  assert.match(host, /(^|\.)gw\.localhost$|^127\.0\.0\.1$/);
  return systemLookup("127.0.0.1", ...rest);
};

// The SDK falls back to the other spelling without a word, so watch what it signs with.
diagnostics.subscribe("http.client.request.start", ({ request }) => {
  if (!request.path.includes("apiversion")) {
    assert.equal(request.getHeader("authorization").split(" ")[0], expected.scheme);
  }
});

const client = new ObsClient({ access_key_id: accessKey, secret_access_key: secretKey, server, max_retry_count: 0 });

const calls = {
  setRule: ({ bucket, rule }) =>
    client.setBucketReplication({
      Bucket: bucket,
      Agency: "replication",
      Rules: [
        { ID: rule.id, Prefix: rule.prefix, Status: "Enabled", Destination: { Bucket: rule.bucket, StorageClass: "WARM" } },
      ],
    }),
  getRules: ({ bucket }) => client.getBucketReplication({ Bucket: bucket }),
  deleteRule: ({ bucket }) => client.deleteBucketReplication({ Bucket: bucket }),
};

function readRule({ ID, Prefix, Destination }) {
  assert.equal(Destination.StorageClass, expected.storageClass);
  assert.ok(Destination.Bucket.startsWith(expected.arn), Destination.Bucket);
  return { id: ID, prefix: Prefix, bucket: Destination.Bucket.slice(expected.arn.length) };
}

async function main() {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const request = JSON.parse(line);
    const { CommonMsg: outcome, InterfaceResult: result } = await calls[request.call](request);
    const reply =
      outcome.Status < 300
        ? { rules: result?.Rules?.map(readRule) }
        : { code: outcome.Code || String(outcome.Status), message: outcome.Message };
    console.log(JSON.stringify(reply));
  }
  client.close();
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
