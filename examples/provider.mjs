// A provider with one tool, on Node's standard library alone.
//
//     ENDPOINT_SECRET=... node examples/provider.mjs 9000
import { createHmac, timingSafeEqual } from "node:crypto";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

const TOLERANCE_SECONDS = 300;

// Check the bytes as they came. JSON that has been parsed and written again will not match.
function isAuthentic(headers, body) {
  const timestamp = headers["x-agentpatch-timestamp"];
  const fresh = Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS;
  const given = Buffer.from(headers["x-agentpatch-signature"] ?? "", "hex");
  const expected = createHmac("sha256", process.env.ENDPOINT_SECRET).update(`${timestamp}.`).update(body).digest();
  return fresh && given.length === expected.length && timingSafeEqual(given, expected);
}

const server = createServer(async (request, response) => {
  const body = await buffer(request);
  const [status, content] = isAuthentic(request.headers, body)
    ? [200, { text: JSON.parse(body).text.toUpperCase() }]
    : [401, { error: "The signature does not match." }];
  response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(content));
});

server.listen(Number(process.argv[2]), "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
