// A client of a fresh server, typed by what openapi-typescript makes of /openapi.json.
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

type Schemas = components["schemas"];

function expect<T>(what: string, got: T, want: T) {
  if (got !== want) throw new Error(`${what}: got ${got}; want ${want}`);
}

export async function run(baseUrl: string) {
  const api = createClient<paths>({ baseUrl });
  const path = { ledger: "default" };

  // A batch's results are told apart by their command.
  const batch = await api.POST("/api/ledgers/{ledger}/batch", {
    params: { path },
    body: {
      commands: [
        { command: "open_wallet", id: "alice", owner: "Alice", initial_balance: 100 },
        { command: "open_wallet", id: "bob", owner: "Bob" },
        { command: "transfer", from: "alice", to: "bob", amount: "10" },
      ],
    },
  });
  if (batch.error) throw new Error(batch.error.detail);
  const balances = batch.data.results.flatMap((r) => (r.command === "transfer" ? [r.to_balance] : []));
  expect("the transfer in the batch", balances.join(), "10.00");

  // A stale cursor gets 409. The client reads again, and decides again.
  const read = async (): Promise<Schemas["Wallet"] & { cursor: number }> => {
    const { data, error } = await api.GET("/api/ledgers/{ledger}/wallets/{id}", { params: { path: { ...path, id: "alice" } } });
    if (error) throw new Error(error.detail);
    return data;
  };
  const payAll = (wallet: { available: string; cursor: number }) =>
    api.POST("/api/ledgers/{ledger}/transfers", {
      params: { path },
      body: { transfer_id: "all", from: "alice", to: "bob", amount: wallet.available, cursor: wallet.cursor },
    });
  const before = await read();
  const status: Schemas["WalletStatus"] = before.status;
  expect("the wallet's status", status, "open");
  await api.POST("/api/ledgers/{ledger}/wallets/{wallet}/deposits", { params: { path: { ...path, wallet: "alice" } }, body: { amount: 5 } });
  let paid = await payAll(before);
  expect("the first try", paid.response.status, 409);
  if (paid.error?.code === "stale_cursor") paid = await payAll(await read());
  expect("the second try", paid.data?.amount, "95.00");

  // A page's next is the next page's after.
  const positions: number[] = [];
  let after: string | undefined;
  do {
    const { data, error } = await api.GET("/api/ledgers/{ledger}/events", { params: { path, query: { limit: 2, after } } });
    if (error) throw new Error(error.detail);
    positions.push(...data.items.map((event) => event.position));
    after = data.next ?? undefined;
  } while (after);
  expect("the events", positions.join(), "1,2,3,4,5,6");
}

// @ts-expect-error: codes are an enum.
export const misspelt: Schemas["ErrorCode"] = "stale_curser";
// @ts-expect-error: a transfer needs its wallets.
export const incomplete: Schemas["BatchStep"] = { command: "transfer", amount: 1 };
