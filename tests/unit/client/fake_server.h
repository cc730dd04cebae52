#pragma once

#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <memory>
#include <vector>

#include "terrafix/v1/localization.grpc.pb.h"
#include "terrafix/v1/maps.grpc.pb.h"

namespace terrafix::client {

// Has the one map "site". It records what it is sent, and gives every scan the same answer.
class FakeServer {
 public:
  struct State {
    v1::Map map;
    v1::Answer answer;
    uint32_t newest_packing = 2;
    bool hangs_up = false;  // at a stream's first scan
    int map_queries = 0;
    std::vector<v1::LocateRequest> locates;
    std::vector<v1::TrackRequest> updates;
  };

  FakeServer() {
    grpc::ServerBuilder builder;
    server_ = builder.RegisterService(&maps_).RegisterService(&localization_).BuildAndStart();
  }

  std::shared_ptr<grpc::Channel> channel() const { return server_->InProcessChannel({}); }

  // Only between calls.
  State& state() { return state_; }

 private:
  static grpc::Status NoSuchMap() { return {grpc::StatusCode::NOT_FOUND, "no such map"}; }

  struct Maps : v1::MapService::Service {
    explicit Maps(State& state) : state(state) {}

    grpc::Status GetMap(grpc::ServerContext* /*context*/, const v1::GetMapRequest* request,
                        v1::GetMapResponse* response) override {
      ++state.map_queries;
      *response->mutable_map() = state.map;
      return request->name() == "site" ? grpc::Status::OK : NoSuchMap();
    }

    State& state;
  };

  struct Localization : v1::LocalizationService::Service {
    explicit Localization(State& state) : state(state) {}

    grpc::Status Locate(grpc::ServerContext* /*context*/, const v1::LocateRequest* request,
                        v1::LocateResponse* response) override {
      state.locates.push_back(*request);
      *response->mutable_answer() = state.answer;
      response->mutable_answer()->set_map_version(state.map.version());
      return grpc::Status::OK;
    }

    grpc::Status Track(
        grpc::ServerContext* /*context*/,
        grpc::ServerReaderWriter<v1::TrackResponse, v1::TrackRequest>* stream) override {
      v1::TrackRequest request;
      if (!stream->Read(&request) || request.start().map() != "site") return NoSuchMap();
      v1::TrackResponse response;
      *response.mutable_started()->mutable_scan_advice() = state.map.scan_advice();
      response.mutable_started()->set_newest_packing(state.newest_packing);
      while (stream->Write(response) && stream->Read(&request)) {
        state.updates.push_back(request);
        if (state.hangs_up) return {grpc::StatusCode::UNAVAILABLE, "going down"};
        response.mutable_result()->set_sequence(request.update().sequence());
        *response.mutable_result()->mutable_answer() = state.answer;
      }
      return grpc::Status::OK;
    }

    State& state;
  };

  State state_;
  Maps maps_{state_};
  Localization localization_{state_};
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace terrafix::client
