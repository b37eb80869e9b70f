// Makes calls with Saturn's SDK, and prints their results. Its arguments are a URL and the JSON of [[method, argument, …], …].
import process from "node:process";
import { RpcConnection } from "@saturnbtcio/arch-sdk";

const asKeys = (_, value) => (value?.length === 32 && value.every?.(Number.isInteger) ? Uint8Array.from(value) : value);
const asLists = (_, value) => (value instanceof Uint8Array ? [...value] : value);

const [url, calls] = process.argv.slice(2);
const connection = new RpcConnection(url);
const results = [];
for (const [method, ...values] of JSON.parse(calls, asKeys)) {
  results.push(await connection[method](...values).catch((error) => ({ refused: error.error?.code ?? error.message })));
}
console.log(JSON.stringify(results, asLists));
