import { print, type ExecutionResult } from "graphql";
import { GraphQLClient } from "graphql-request";
import { createClient } from "graphql-ws";
import WebSocket from "ws"; // A browser has its own.
import process from "node:process";
import { graphql } from "./gql/index.js";
import type { LiveCandlesSubscription } from "./gql/graphql.js";

const [url, pool, key] = process.argv.slice(2);
const api = new GraphQLClient(url, { headers: { "X-API-Key": key } });

// 1. A pool's candles for a range of time.
const Candles = graphql(`
  query Candles($pool: String!, $from: BigInt!, $to: BigInt!) {
    candles_1m(where: { pool: $pool, start_us_gte: $from, start_us_lt: $to }, limit: 240) {
      items { start_us open high low close volume }
      pageInfo { endCursor hasNextPage }
    }
  }
`);
const { candles_1m } = await api.request(Candles, { pool, from: "0", to: "4102444800000000" });
console.log("volume", candles_1m.items.reduce((sum, candle) => sum + BigInt(candle.volume ?? 0), 0n));

// 2. The top traders.
const TopTraders = graphql(`
  query TopTraders {
    traders(orderBy: "volume", orderDirection: "desc", limit: 10) { items { trader volume swaps } }
  }
`);
console.log("top trader", (await api.request(TopTraders)).traders.items[0].trader);

// 3. A pool, with its tokens' symbols and its last 20 trades.
const Pool = graphql(`
  query Pool($pool: String!) {
    pools(where: { pool: $pool }, limit: 1) {
      items {
        price
        base { symbol }
        quote { symbol }
        trades(orderBy: "height", orderDirection: "desc", limit: 20) { items { txid timestamp_us trader amount_in } }
      }
    }
  }
`);
const [{ base, quote, trades }] = (await api.request(Pool, { pool })).pools.items;
console.log("pool", base?.symbol, quote?.symbol, trades.items.length, trades.items[0].txid);

// 4. Live candles. Each result takes the place of the one before, also after a fork.
const LiveCandles = graphql(`
  subscription LiveCandles($pool: String!) {
    candles_1m(where: { pool: $pool }, orderDirection: "desc", limit: 3) { items { start_us close volume } }
  }
`);
const live = createClient({
  url: url.replace(/^http/, "ws"),
  webSocketImpl: WebSocket,
  connectionParams: { api_key: key },
  retryAttempts: Infinity,
  shouldRetry: () => true,
});
for await (const result of live.iterate({ query: print(LiveCandles), variables: { pool } })) {
  const { data, errors } = result as ExecutionResult<LiveCandlesSubscription>;
  console.log("live", data?.candles_1m.items[0]?.volume ?? errors?.[0].message);
}
