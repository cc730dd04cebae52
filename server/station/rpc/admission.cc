#include "station/rpc/admission.h"

#include <absl/strings/str_replace.h>
#include <grpcpp/security/auth_metadata_processor.h>

#include <string_view>

namespace terrafix {
namespace {

std::string_view ValueIn(const std::multimap<grpc::string_ref, grpc::string_ref>& metadata,
                         const char* key) {
  const auto found = metadata.find(key);
  return found == metadata.end() ? ""
                                 : std::string_view(found->second.data(), found->second.size());
}

class TokenCheck final : public grpc::AuthMetadataProcessor {
 public:
  explicit TokenCheck(Secrets secrets) : secrets_(std::move(secrets)) {}

  // It reads one small file, which is not worth a thread.
  bool IsBlocking() const override { return false; }

  grpc::Status Process(const InputMetadata& metadata, grpc::AuthContext* /*context*/,
                       OutputMetadata* /*consumed*/, OutputMetadata* /*reply*/) override {
    if (ValueIn(metadata, ":path").starts_with("/grpc.health.v1.Health/")) return grpc::Status::OK;
    const absl::Status known =
        secrets_.Identify(BearerTokenOf(ValueIn(metadata, "authorization"))).status();
    return {static_cast<grpc::StatusCode>(known.code()), std::string(known.message())};
  }

 private:
  const Secrets secrets_;
};

}  // namespace

absl::StatusOr<Gate::Pass> Admit(Gate& gate, const Method& method,
                                 const grpc::CallbackServerContext& context) {
  return gate.Admit(BearerTokenOf(ValueIn(context.client_metadata(), "authorization")),
                    method.role);
}

LentSocket VouchForConnection(ConnectionTable& connections, const Gate::Pass& pass,
                              const grpc::CallbackServerContext& context) {
  // Such as ipv4:192.0.2.1:5000, or ipv6:%5B::1%5D:5000.
  const std::string uri = absl::StrReplaceAll(context.peer(), {{"%5B", "["}, {"%5D", "]"}});
  const absl::StatusOr<Address> peer = Address::Parse(uri.substr(uri.find(':') + 1));
  if (!peer.ok()) return {};
  return connections.Vouch(*peer, pass.caller_name(), pass.max_connections());
}

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Gate& gate) {
  const std::optional<Secrets>& secrets = gate.secrets();
  if (!secrets) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs = {
      {secrets->certificates().server_key, secrets->certificates().server}};
  std::shared_ptr<grpc::ServerCredentials> credentials = grpc::SslServerCredentials(options);
  credentials->SetAuthMetadataProcessor(std::make_shared<TokenCheck>(*secrets));
  return credentials;
}

}  // namespace terrafix
