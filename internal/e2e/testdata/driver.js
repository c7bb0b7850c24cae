// What the Node drivers share: a JSON request a line in, a reply a line out, and loopback only.
"use strict";

const assert = require("node:assert/strict");
const dns = require("node:dns");
const readline = require("node:readline");

const systemLookup = dns.lookup;
dns.lookup = (host, ...rest) => {
  assert.match(host, /(^|\.)gw\.localhost$|^127\.0\.0\.1$/);
  return systemLookup("127.0.0.1", ...rest);
};

async function answer(calls, request) {
  try {
    return (await calls[request.call](request)) ?? {};
  } catch (error) {
    if (!error.status) throw error;
    return { code: error.code || String(error.status), message: error.message };
  }
}

// serve replies with what a call returns, or with the code of an error that has an HTTP status.
exports.serve = async (calls) => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    console.log(JSON.stringify(await answer(calls, JSON.parse(line))));
  }
};
