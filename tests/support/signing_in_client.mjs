// The official TypeScript client, with OAuth on. `mcp_clients.SigningIn` talks to it in lines of JSON.
import { createInterface } from "node:readline";

const [major, redirectUrl] = [Number(process.argv[2]), process.argv[3]];
const sdk =
  major === 1
    ? {
        ...(await import("@modelcontextprotocol/sdk/client/index.js")),
        ...(await import("@modelcontextprotocol/sdk/client/streamableHttp.js")),
        ...(await import("@modelcontextprotocol/sdk/client/auth.js")),
      }
    : await import("@modelcontextprotocol/client");

const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const hear = async () => JSON.parse((await lines.next()).value ?? "null");
const say = (message) => console.log(JSON.stringify(message));

function newProvider() {
  const kept = {};
  const provider = {
    redirectUrl,
    clientMetadata: { client_name: "TypeScript client", redirect_uris: [redirectUrl] },
    redirectToAuthorization: (url) => say({ open: url.href }),
  };
  for (const name of ["clientInformation", "tokens", "codeVerifier", "discoveryState"]) {
    provider[name] = () => kept[name];
    provider[`save${name[0].toUpperCase()}${name.slice(1)}`] = (value) => void (kept[name] = value);
  }
  return provider;
}

async function call(authProvider, order) {
  const client = new sdk.Client({ name: "tests", version: "1" }, major === 1 ? {} : { versionNegotiation: { mode: "auto" } });
  const transport = new sdk.StreamableHTTPClientTransport(new URL(order.url), { authProvider });
  try {
    await client.connect(transport);
    return await client.callTool({ name: order.name, arguments: order.arguments });
  } catch (error) {
    if (!(error instanceof sdk.UnauthorizedError)) throw error;
    const { searchParams } = new URL(await hear());
    await transport.finishAuth(major === 1 ? searchParams.get("code") : searchParams);
    return await call(authProvider, order);
  } finally {
    await client.close();
  }
}

const providers = {};
for (let order; (order = await hear()); ) {
  const provider = (providers[order.url] ??= newProvider());
  await call(provider, order).then(
    (result) => say({ result, token: provider.tokens().refresh_token }),
    (error) => say({ error: String(error), status: error.status ?? error.data?.status ?? error.code }),
  );
}
