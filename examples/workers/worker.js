// npm install && memde proto > optimizer.proto && node worker.js HOST:PORT STUDY
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const [address, study] = process.argv.slice(2);
const proto = loadSync("optimizer.proto", { enums: String, longs: String, defaults: true });
const { OptimizerService } = grpc.loadPackageDefinition(proto).memde.v1;
const service = new OptimizerService(address, grpc.credentials.createInsecure());

async function simulate({ x, y }) {
  await sleep(20);
  return { cost: (1 - x.number) ** 2 + 100 * (y.number - x.number ** 2) ** 2 };
}

// While the server is away, send the same request again.
async function call(method, request) {
  for (;;) {
    try {
      return await promisify(service[method]).call(service, request);
    } catch (error) {
      if (![grpc.status.UNAVAILABLE, grpc.status.CANCELLED].includes(error.code)) throw error;
      await sleep(200);
    }
  }
}

for (;;) {
  const ask = { study, worker: "node", waitSeconds: 30, leaseSeconds: 60, requestId: randomUUID() };
  const { status, trials } = await call("Ask", ask);
  if (status === "ASK_STATUS_DONE") break;
  for (const { id, params } of trials) {
    await call("Tell", { study, results: [{ id, outputs: await simulate(params) }] });
  }
}
service.close();
