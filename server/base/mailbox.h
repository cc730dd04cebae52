#pragma once

#include <absl/status/status.h>

#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "base/guarded.h"
#include "base/lane.h"

namespace terrafix {

// Where an item is to run.
struct Turn {
  Lane* lane = nullptr;
  bool goes_first = false;  // on a lane other than the mailbox's own
};

// Schedules one sender's items: at most one runs and one waits, and the newest wins. After each
// item the sender goes to the back of the lane, so senders take turns however fast they send.
template <typename Item>
class Mailbox {
 public:
  // Holds the mailbox, and is kept alive while it has work.
  class Owner {
   public:
    virtual ~Owner() = default;

    // These two run on lanes, never at the same time.
    virtual Turn ChooseTurn(const Item& item) = 0;
    virtual void Work(Item item) = 0;
    // Moves what must not be lost to the item that replaces this one, before that can run. The
    // mailbox is locked meanwhile, so it must be quick.
    virtual void CarryOver(Item& replaced, Item& newer) = 0;
    // Runs once a newer item has replaced this one, perhaps at the same time as the others.
    virtual void Skip(Item item) = 0;
    // A lane refused the work, or the work threw. The mailbox runs nothing more.
    virtual void Fail(const absl::Status& error) = 0;
  };

  // Each turn starts on `home`, and moves on from there if the owner chooses another lane.
  explicit Mailbox(Lane& home) : home_(home) {}

  void Put(Item item, const std::shared_ptr<Owner>& owner) {
    std::unique_lock lock(mutex_);
    std::optional<Item> replaced = std::exchange(waiting_, std::move(item));
    if (replaced) owner->CarryOver(*replaced, *waiting_);
    const bool had_turn = std::exchange(has_turn_, true);
    lock.unlock();
    if (replaced) owner->Skip(*std::move(replaced));
    if (!had_turn) Queue({&home_}, &Mailbox::Route, owner);
  }

 private:
  using Step = void (Mailbox::*)(const std::shared_ptr<Owner>&);

  void Queue(Turn turn, Step step, const std::shared_ptr<Owner>& owner) {
    const auto job = [this, step, owner] {
      const absl::Status ran = Guarded([&] {
        (this->*step)(owner);
        return absl::OkStatus();
      });
      if (!ran.ok()) owner->Fail(ran);
    };
    const absl::Status queued =
        turn.goes_first ? turn.lane->SubmitFirst(job) : turn.lane->Submit(job);
    if (!queued.ok()) owner->Fail(queued);
  }

  // The item is taken out first, so that no other can slip into the home lane in its place.
  void Route(const std::shared_ptr<Owner>& owner) {
    Item item = Take();
    const Turn turn = owner->ChooseTurn(item);
    if (turn.lane == &home_) return Work(std::move(item), owner);

    std::unique_lock lock(mutex_);
    if (waiting_) {
      owner->CarryOver(item, *waiting_);
      lock.unlock();
      owner->Skip(std::move(item));
    } else {
      waiting_ = std::move(item);
      lock.unlock();
    }
    Queue(turn, &Mailbox::Run, owner);
  }

  void Run(const std::shared_ptr<Owner>& owner) { Work(Take(), owner); }

  // A turn is queued only while an item waits.
  Item Take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(waiting_, std::nullopt).value();
  }

  void Work(Item item, const std::shared_ptr<Owner>& owner) {
    owner->Work(std::move(item));
    std::unique_lock lock(mutex_);
    const bool again = has_turn_ = waiting_.has_value();
    lock.unlock();
    if (again) Queue({&home_}, &Mailbox::Route, owner);
  }

  Lane& home_;
  std::mutex mutex_;
  std::optional<Item> waiting_;
  bool has_turn_ = false;  // queued or running
};

}  // namespace terrafix
