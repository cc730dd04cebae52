#include "base/mailbox.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <atomic>
#include <functional>
#include <future>
#include <latch>
#include <thread>
#include <vector>

#include "unit/scheduling/blocker.h"

namespace terrafix {
namespace {

using testing::ElementsAre;

struct Sender : Mailbox<int>::Owner, std::enable_shared_from_this<Sender> {
  explicit Sender(Lane& home) : lane(&home), mailbox(home) {}

  void Put(int item) { mailbox.Put(item, shared_from_this()); }

  Turn ChooseTurn(const int& item) override {
    choose(item);
    return {lane, goes_first};
  }
  void Work(int item) override { work(item); }
  void CarryOver(int& replaced, int& newer) override { carry_over(replaced, newer); }
  void Skip(int item) override { skip(item); }
  void Fail(const absl::Status& error) override { failure.set_value(error); }

  Lane* lane;
  bool goes_first = false;
  Mailbox<int> mailbox;
  std::function<void(int)> choose = [](int) {};
  std::function<void(int)> work = [](int) {};
  std::function<void(int, int&)> carry_over = [](int, int&) {};
  std::function<void(int)> skip = [](int) {};
  std::promise<absl::Status> failure;
};

TEST(Mailbox, NewestItemReplacesTheWaitingOne) {
  Lane lane({.name = "test", .capacity = 8});
  std::vector<int> worked;
  std::vector<int> skipped;
  const auto sender = std::make_shared<Sender>(lane);
  sender->work = [&](int item) { worked.push_back(item); };
  sender->skip = [&](int item) { skipped.push_back(item); };

  Blocker blocker(lane);
  for (const int item : {1, 2, 3}) sender->Put(item);
  EXPECT_EQ(lane.waiting(), 1);
  blocker.Release();
  lane.Stop();
  EXPECT_THAT(worked, ElementsAre(3));
  EXPECT_THAT(skipped, ElementsAre(1, 2));
}

TEST(Mailbox, AReplacedItemIsCarriedOverAlsoOnItsWayToAnotherLane) {
  Lane fast({.name = "fast", .capacity = 8});
  Lane slow({.name = "slow", .capacity = 8});
  std::vector<int> worked;
  const auto sender = std::make_shared<Sender>(fast);
  sender->lane = &slow;
  sender->carry_over = [](int replaced, int& newer) { newer += 10 * replaced; };
  sender->choose = [&](int) { sender->Put(3); };
  sender->work = [&](int item) { worked.push_back(item); };

  Blocker blocker(fast);
  for (const int item : {1, 2}) sender->Put(item);
  blocker.Release();
  fast.Stop();
  slow.Stop();
  EXPECT_THAT(worked, ElementsAre(123));
}

TEST(Mailbox, BusySendersTakeTurns) {
  Lane lane({.name = "test", .capacity = 8});
  std::vector<int> worked;
  std::latch done(6);
  Blocker blocker(lane);
  for (const int first : {10, 20}) {
    const auto sender = std::make_shared<Sender>(lane);
    sender->work = [&, self = sender.get()](int item) {
      worked.push_back(item);
      if (item % 10 < 2) self->Put(item + 1);
      done.count_down();
    };
    sender->Put(first);
  }
  blocker.Release();
  done.wait();
  lane.Stop();
  EXPECT_THAT(worked, ElementsAre(10, 20, 11, 21, 12, 22));
}

TEST(Mailbox, ABlockedSlowLaneDelaysNoOtherSender) {
  Lane fast({.name = "fast", .capacity = 8});
  Lane slow({.name = "slow", .capacity = 8});
  Blocker blocker(slow);
  const auto lost = std::make_shared<Sender>(fast);
  const auto tracked = std::make_shared<Sender>(fast);
  std::atomic<int> searched = 0;
  lost->lane = &slow;
  lost->work = [&](int item) { searched = item; };

  lost->Put(1);
  bool followed = false;
  tracked->work = [&](int) { followed = true; };
  tracked->Put(1);
  fast.Stop();
  EXPECT_TRUE(followed);
  EXPECT_EQ(searched, 0);

  lost->Put(2);
  blocker.Release();
  slow.Stop();
  EXPECT_EQ(searched, 2);
}

TEST(Mailbox, ATurnThatGoesFirstOvertakesThoseThatWait) {
  Lane fast({.name = "fast", .capacity = 8});
  Lane slow({.name = "slow", .capacity = 8});
  Blocker blocker(slow);
  std::vector<int> worked;
  for (const int item : {1, 2, 3}) {
    const auto sender = std::make_shared<Sender>(fast);
    sender->lane = &slow;
    sender->goes_first = item == 3;
    sender->work = [&](int done) { worked.push_back(done); };
    sender->Put(item);
  }
  fast.Stop();
  blocker.Release();
  slow.Stop();
  EXPECT_THAT(worked, ElementsAre(3, 1, 2));
}

TEST(Mailbox, AnItemThatComesDuringTheChoiceGetsAChoiceOfItsOwn) {
  Lane lane({.name = "test", .capacity = 8});
  std::vector<int> steps;
  std::latch done(2);
  const auto sender = std::make_shared<Sender>(lane);
  sender->choose = [&](int item) {
    steps.push_back(-item);
    if (item == 1) sender->Put(2);
  };
  sender->work = [&](int item) {
    steps.push_back(item);
    done.count_down();
  };
  sender->Put(1);
  done.wait();
  lane.Stop();
  EXPECT_THAT(steps, ElementsAre(-1, 1, -2, 2));
}

TEST(Mailbox, ReportsAFullLaneAndAnException) {
  Lane lane({.name = "test", .capacity = 1});
  const auto throwing = std::make_shared<Sender>(lane);
  const auto refused = std::make_shared<Sender>(lane);
  throwing->work = [](int) { throw std::logic_error("bug"); };

  Blocker blocker(lane);
  throwing->Put(1);
  refused->Put(1);
  blocker.Release();
  lane.Stop();
  EXPECT_TRUE(absl::IsResourceExhausted(refused->failure.get_future().get()));
  EXPECT_TRUE(absl::IsInternal(throwing->failure.get_future().get()));
}

TEST(Mailbox, UnderContentionEachItemIsWorkedOrSkippedOnceAndInOrder) {
  constexpr int kSenders = 6;
  constexpr int kItems = 2000;
  Lane lane({.name = "test", .threads = 3, .capacity = kSenders});
  std::vector<std::vector<int>> worked(kSenders);
  std::vector<std::vector<int>> skipped(kSenders);
  std::latch done(kSenders);
  std::vector<std::thread> threads;
  threads.reserve(kSenders);
  for (int i = 0; i < kSenders; ++i) {
    const auto sender = std::make_shared<Sender>(lane);
    sender->skip = [&, i](int item) { skipped[i].push_back(item); };
    sender->work = [&, i](int item) {
      worked[i].push_back(item);
      if (item == kItems - 1) done.count_down();
    };
    threads.emplace_back([sender] {
      for (int item = 0; item < kItems; ++item) {
        sender->Put(item);
        if (item % 16 == 0) std::this_thread::yield();
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  done.wait();
  lane.Stop();

  for (int i = 0; i < kSenders; ++i) {
    EXPECT_TRUE(std::ranges::is_sorted(worked[i]));
    std::vector<int> all = worked[i];
    all.insert(all.end(), skipped[i].begin(), skipped[i].end());
    std::ranges::sort(all);
    EXPECT_EQ(all.size(), kItems);
    EXPECT_EQ(std::ranges::adjacent_find(all), all.end());
  }
}

}  // namespace
}  // namespace terrafix
