// make && ./worker HOST:PORT STUDY
#include <grpcpp/grpcpp.h>

#include <cmath>
#include <iostream>
#include <random>
#include <thread>

#include "optimizer.grpc.pb.h"

using namespace memde::v1;
using namespace std::chrono_literals;
using Stub = OptimizerService::Stub;

double simulate(double x, double y) {
  std::this_thread::sleep_for(20ms);
  return std::pow(1 - x, 2) + 100 * std::pow(y - x * x, 2);
}

// While the server is away, send the same request again.
template <class Request, class Response>
Response call(Stub& stub, grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
              const Request& request) {
  for (;; std::this_thread::sleep_for(200ms)) {
    grpc::ClientContext context;
    Response response;
    grpc::Status status = (stub.*method)(&context, request, &response);
    if (status.ok()) return response;
    if (status.error_code() != grpc::UNAVAILABLE && status.error_code() != grpc::CANCELLED) {
      std::cerr << status.error_message() << "\n";
      std::exit(1);
    }
  }
}

int main(int argc, char** argv) {
  if (argc != 3) return std::cerr << "usage: worker HOST:PORT STUDY\n", 2;
  Stub stub(grpc::CreateChannel(argv[1], grpc::InsecureChannelCredentials()));
  std::random_device random;
  AskRequest ask;
  ask.set_study(argv[2]);
  ask.set_worker("c++");
  ask.set_wait_seconds(30);
  ask.set_lease_seconds(60);
  for (;;) {
    ask.set_request_id(std::to_string(random()) + "-" + std::to_string(random()));
    AskResponse reply = call(stub, &Stub::Ask, ask);
    if (reply.status() == ASK_STATUS_DONE) return 0;
    for (const Trial& trial : reply.trials()) {
      TellRequest tell;
      tell.set_study(argv[2]);
      Result* result = tell.add_results();
      result->set_id(trial.id());
      const auto& params = trial.params();
      (*result->mutable_outputs())["cost"] = simulate(params.at("x").number(), params.at("y").number());
      call(stub, &Stub::Tell, tell);
    }
  }
}
