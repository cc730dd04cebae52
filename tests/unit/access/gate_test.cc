#include "station/access/gate.h"

#include <gmock/gmock.h>

#include <future>

#include "station/access/secret_file.h"
#include "station/web/address.h"
#include "support/temporary_store.h"

namespace terrafix {
namespace {

namespace fs = std::filesystem;

class Access : public testing::Test {
 protected:
  std::string TokenFor(const Caller& caller) const {
    const std::string credentials = Must(secrets_.Enrol(caller));
    const size_t start = credentials.find(caller.name + ".");
    return credentials.substr(start, credentials.find('"', start) - start);
  }

  const TemporaryStore files_;
  const fs::path folder_ = files_.PathOf("secrets");
  const Secrets secrets_ = Must(Secrets::OpenOrMake(folder_));
  // Rates so low that the time which a test takes earns nothing.
  Gate gate_{secrets_, {.calls = 2, .messages_per_s = 0.3, .bytes_per_s = 100}, {.calls = 9}};
};

TEST_F(Access, ReplicasThatStartTogetherShareOneSetOfSecretsThatNoOtherStationHas) {
  const auto open = [&] {
    return Must(Secrets::OpenOrMake(files_.PathOf("new"))).certificates().server_key;
  };
  std::future<std::string> other = std::async(std::launch::async, open);
  EXPECT_EQ(open(), other.get());
  EXPECT_NE(open(), secrets_.certificates().server_key);
}

TEST_F(Access, KeepsOnlyAHashAndForItsOwnerAlone) {
  const std::string token = TokenFor({"rover.1"});
  EXPECT_EQ(Must(secrets_.Identify(token)).name, "rover.1");
  for (const auto& entry : fs::recursive_directory_iterator(folder_)) {
    if (entry.is_directory() || entry.file_size() == 0) continue;
    EXPECT_EQ(entry.status().permissions(), fs::perms::owner_read | fs::perms::owner_write);
    EXPECT_THAT(Must(ReadSecretFile(entry)), testing::Not(testing::HasSubstr(token)));
  }
  EXPECT_TRUE(absl::IsAlreadyExists(secrets_.Enrol({"rover.1", Role::kOperator}).status()));
  EXPECT_EQ(Must(secrets_.Identify(token)).role, Role::kVehicle);
}

TEST_F(Access, ARestartDoesNotBringBackARevokedOperator) {
  Must(secrets_.Revoke("operator"));
  EXPECT_EQ(Must(Must(Secrets::OpenOrMake(folder_)).Callers()).size(), 1);
}

TEST_F(Access, LimitsEachCallersOpenCalls) {
  const std::string token = TokenFor({"one"});
  const Gate::Pass first = Must(gate_.Admit(token, Role::kVehicle));
  Gate::Pass second = Must(gate_.Admit(token, Role::kVehicle));
  EXPECT_TRUE(absl::IsResourceExhausted(gate_.Admit(token, Role::kVehicle).status()));
  EXPECT_TRUE(gate_.Admit(TokenFor({"two"}), Role::kVehicle).ok());
  second = {};
  EXPECT_TRUE(gate_.Admit(token, Role::kVehicle).ok());
}

TEST_F(Access, LimitsEachCallersRatesAcrossItsCalls) {
  const std::string token = TokenFor({"one"});
  const auto spend = [&](const std::string& who, size_t bytes) {
    return Must(gate_.Admit(who, Role::kVehicle)).Spend(bytes);
  };
  EXPECT_TRUE(absl::IsResourceExhausted(spend(token, 900)));
  int messages = 0;
  while (spend(token, 1).ok()) ++messages;
  EXPECT_THAT(messages, testing::AllOf(testing::Ge(2), testing::Lt(20)));
  EXPECT_TRUE(spend(TokenFor({"two"}), 700).ok());
}

TEST(Addresses, AreLoopbackOnlyIfNothingElseCanReachThem) {
  for (const char* text : {"127.0.0.1:1", "localhost:1", "[::1]:1"})
    EXPECT_TRUE(CheckLoopback(Must(Address::Parse(text))).ok()) << text;
  for (const char* text : {"0.0.0.0:1", "[::]:1", "192.0.2.1:1"})
    EXPECT_TRUE(absl::IsFailedPrecondition(CheckLoopback(Must(Address::Parse(text))))) << text;
}

}  // namespace
}  // namespace terrafix
