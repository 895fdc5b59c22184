#include "cube/lanes.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>
#include <vector>

#include "runtime/aligned.hpp"
#include "runtime/widths.hpp"

namespace subgqmc {
namespace {

// A chunk of runs goes through one walk after another, and is then dealt to the sets. Its points
// should stay in the cache meanwhile.
constexpr std::size_t kChunkValues = 320;
constexpr std::size_t kLeastRuns = 8;

// The sets are too many streams for the processor to foresee, so their next lines are asked for.
constexpr std::size_t kTargetsAhead = 4;
constexpr std::size_t kLine = 64;
constexpr std::size_t kMostFetched = 8 * kLine;
constexpr std::size_t kMostFetchedSet = std::size_t{1} << 18;

std::size_t chunk_runs(std::size_t slots, std::size_t d) {
  return std::max(kChunkValues / (slots * d), d <= kChunkValues ? kLeastRuns : 1);
}

// One pass over the pool's runs, for a group in each lane.
class Pass {
 public:
  Pass(const LanePlan& plan, std::uint64_t group, std::span<std::byte* const> sets,
       const Output& out, const Job& job)
      : plan_(plan),
        group_(group),
        sets_(sets),
        out_(out),
        job_(job),
        lanes_(plan.simd.lanes),
        d_(plan.pool.d()),
        slots_(plan.pool.group_sets()),
        halvings_(static_cast<std::size_t>(ceil_log2(slots_))),
        chunk_(std::min(runs_in_chunk(), plan.pool.n())),
        exact_(out.map(), chunk_ * slots_ * lanes_, plan.simd),
        rows_(chunk_ * slots_ * lanes_ * out.row_bytes()),
        rounded_(chunk_ * slots_ * (d_ + 1) * lanes_),
        spare_set_(plan.pool.n() * out.row_bytes()) {
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      Stream rng = plan.pool.stream(group + lane);
      streams_.a[lane] = rng.bits();
      streams_.b[lane] = rng.bits();
      streams_.c[lane] = rng.bits();
      on_cuts_.push_back(rng.fork());
    }
    for (std::size_t node = 1; node < slots_; node += abreast(node)) start_team(node);
    for (std::size_t s = 0; s < sets.size(); ++s) {
      if (sets[s] == nullptr) continue;
      const std::size_t lane = s / slots_;
      const std::size_t node = slots_ + s % slots_;
      std::byte* staging = targets_.empty() ? spare_set_.data() : targets_.back().set;
      targets_.push_back({sets[s], staging, (first_slot(node) * (d_ + 1) + d_) * lanes_ + lane,
                          stream_of(lane, node)});
    }
  }

  std::size_t chunk() const { return chunk_; }

  // Takes the pool's next runs, which are at most a chunk, and are those from `first` on in `list`.
  void take(const RunList& list, std::size_t first, std::size_t runs) {
    runs_ = runs;
    draw_points(list, first * slots_);
    const Report report = walk_chunk(list.hats(), first);
    exact_.write_from_columns(runs * slots_ * lanes_, out_.precision(), rows_.data());
    with_row_bytes([&](auto bytes) { deal(bytes); });
    written_ += runs;
    job_.portion(static_cast<double>(runs) / static_cast<double>(plan_.pool.n())).done(report);
  }

  // Last first, so that each set moves into a place that has just been emptied.
  void finish() const {
    for (auto target = targets_.rbegin(); target != targets_.rend(); ++target) {
      job_.poll();
      for (std::size_t at = 0; at < std::min(spare_set_.size(), kMostFetchedSet); at += kLine)
        __builtin_prefetch(target->staging + at);
      with_row_bytes([&](auto bytes) {
        plan_.orders.copy_shuffled(target->staging, bytes, target->order, target->set);
      });
    }
  }

 private:
  template <class Use>
  void with_row_bytes(const Use& use) const {
    with_width<4, 8, 12, 16, 24, 32, 64>(out_.row_bytes(), use);
  }

  void draw_points(const RunList& list, std::size_t first_leaf) {
    const std::size_t leaves = runs_ * slots_;
    plan_.simd.draw_lanes(streams_, list.leaves(first_leaf), leaves, d_, exact_.axis(0),
                          exact_.stride(), rounded_.data());
    // A point that lies on a cut takes the place of its group's point in the leaf before.
    for (std::size_t leaf = 0; leaf < leaves; ++leaf) {
      const OrderedPool::Cut& cut = plan_.pool.cut_after(written_ * slots_ + leaf);
      const std::uint64_t lane = cut.owner - group_;
      if (lane >= lanes_) continue;
      const double* box = list.cut_cell(first_leaf + leaf);
      for (std::size_t j = 0; j < d_; ++j) {
        const double x = strictly_inside(
            j == cut.axis ? cut.position : box[2 * j] + box[2 * j + 1] * on_cuts_[lane].uniform());
        exact_.axis(j)[leaf * lanes_ + lane] = x;
        rounded_[(leaf * (d_ + 1) + j) * lanes_ + lane] = static_cast<float>(x);
      }
    }
  }

  std::size_t runs_in_chunk() const {
    const std::size_t long_block = Block::usual_rows(out_.map()) / (slots_ * lanes_);
    return std::max(chunk_runs(slots_, d_), out_.map().often_exact() ? long_block : 0);
  }

  // Nodes of the tree of halvings are numbered as in a heap: 1 is the root, and set s is slots + s.
  Stream stream_of(std::size_t lane, std::size_t node) const {
    return plan_.rng.child(group_ + lane).child(node);
  }

  static std::size_t level_of(std::size_t node) {
    return static_cast<std::size_t>(ceil_log2(node + 1)) - 1;
  }

  // A halving parts slots that differ in one bit, lowest first, so a node's first slot is its path
  // read backwards.
  static std::size_t first_slot(std::size_t node) {
    std::size_t slot = 0;
    for (; node > 1; node /= 2) slot = 2 * slot + node % 2;
    return slot;
  }

  std::size_t places_at(std::size_t level) const {
    return plan_.family.shares[halvings_ - 1 - level].hats;
  }

  // How many walks from `node` on make a team. The root is alone in its level.
  static std::size_t abreast(std::size_t node) { return std::min(node, kMostAbreast); }

  void start_team(std::size_t first_node) {
    Team team;
    team.level = level_of(first_node);
    const std::size_t below = slots_ >> team.level;
    for (std::size_t node = first_node; node < first_node + abreast(first_node); ++node) {
      LaneWalk& walk = team.walks.emplace_back();
      walk.first_slot = first_slot(node);
      for (std::size_t lane = 0; lane < lanes_; ++lane) {
        Stream rng = stream_of(lane, node);
        walk.coins[lane] = static_cast<std::uint32_t>(rng.bits());
        walk.flipped[lane] = rng.coin() ? -1 : 0;
        if (lane * slots_ >= sets_.size()) continue;
        const auto made = sets_.subspan(lane * slots_ + node * below - slots_, below);
        if (std::ranges::count(made, nullptr) < std::ssize(made))
          team.wanted.emplace_back(node - first_node, lane);
      }
    }
    if (team.wanted.empty()) return;
    team.w.resize(places_at(team.level) * team.walks.size() * lanes_);
    teams_.push_back(std::move(team));
  }

  Report walk_chunk(const CellHats& cells, std::size_t first) {
    scratch_.resize((2 * cells.longest() + 3 * d_) * kMostAbreast * lanes_);
    lists_.resize(halvings_ * runs_);
    for (std::size_t level = 0; level < halvings_; ++level) {
      for (std::size_t r = 0; r < runs_; ++r) {
        lists_[level * runs_ + r] = cells.list(first + r, halvings_ - 1 - level);
      }
    }
    const auto threshold = static_cast<float>(std::clamp(plan_.threshold, 1e-25, 1e30));
    Report report;
    for (Team& team : teams_) {
      const std::size_t pairs = slots_ >> (team.level + 1);
      plan_.simd.walk_lanes({team.walks.data(), team.walks.size(), team.w.data(), threshold},
                            {&lists_[team.level * runs_], rounded_.data(), runs_, slots_, d_ + 1,
                             pairs, std::size_t{1} << team.level},
                            scratch_.data());
      report.steps += pairs * runs_ * team.wanted.size();
      for (const auto& [walk, lane] : team.wanted)
        report.clipped += std::exchange(team.walks[walk].clipped[lane], 0);
    }
    return report;
  }

  // Adds the chunk's rows to the sets. The exchanges moved the rounded points alone, and each one's
  // origin says where its row is. Writing each row straight to a random place would spare the
  // shuffle, but is slower: it fetches every cache line of the output several times.
  template <class Bytes>
  void deal(Bytes bytes) const {
    const std::byte* rows = rows_.data();
    const std::size_t run_size = slots_ * (d_ + 1) * lanes_;
    const std::size_t start = written_ * bytes;
    const std::size_t size = runs_ * bytes;
    for (std::size_t t = 0; t < targets_.size(); ++t) {
      const Target& target = targets_[t];
      if (t + kTargetsAhead < targets_.size()) {
        const std::byte* later = targets_[t + kTargetsAhead].staging + start;
        for (std::size_t at = std::min(size, kMostFetched); at > 0; at -= std::min(at, kLine))
          __builtin_prefetch(later + at - 1, 1);
      }
      const float* origin = &rounded_[target.origin];
      for (std::byte *out = target.staging + start, *end = out + size; out < end;
           out += bytes, origin += run_size) {
        std::memcpy(out, rows + std::bit_cast<std::uint32_t>(*origin) * bytes, bytes);
      }
    }
  }

  // A set that is wanted.
  struct Target {
    std::byte* set;
    std::byte* staging;  // for its rows until they are shuffled: the place of the set before
    std::size_t origin;  // where a run of rounded_ has that of its point
    Stream order;
  };

  // Walks of one level, which go abreast.
  struct Team {
    std::size_t level = 0;
    std::vector<LaneWalk> walks;
    Aligned<float> w;
    std::vector<std::pair<std::size_t, std::size_t>> wanted;  // the walks and lanes that count
  };

  const LanePlan& plan_;
  std::uint64_t group_;
  std::span<std::byte* const> sets_;
  const Output& out_;
  const Job& job_;
  std::size_t lanes_, d_, slots_, halvings_;
  std::size_t chunk_;        // in runs
  Block exact_;              // [axis][leaf][lane]
  Aligned<std::byte> rows_;  // the same points as rows of the output: [leaf][lane]
  Aligned<float> rounded_;   // [slot][axis, then origin][lane]
  Aligned<float> scratch_;
  std::vector<std::byte> spare_set_;
  std::vector<HatList> lists_;  // [halving][run]
  std::vector<Team> teams_;
  std::vector<Target> targets_;
  LaneStreams streams_{};
  std::vector<Stream> on_cuts_;
  std::size_t runs_ = 0, written_ = 0;  // of the chunk, and before it
};

// Lists the runs as it passes over the tree, and hands them over a chunk at a time.
struct ChunkLister {
  void run(const Cell& cell) {
    if (list.runs() == pass.chunk()) hand_over();
    list.run(cell);
  }
  void leaf(const Cell& cell, const OrderedPool::Cut& after) { list.leaf(cell, after); }
  void cut(const Cell& cell, const OrderedPool::Cut& cut) { list.cut(cell, cut); }

  void hand_over() {
    pass.take(list, 0, list.runs());
    list.clear();
  }

  RunList list;
  Pass& pass;
};

}  // namespace

void split_in_lanes(const LanePlan& plan, std::uint64_t group, std::span<std::byte* const> sets,
                    const Output& out, const Job& job) {
  Pass pass(plan, group, sets, out, job);
  if (plan.shared.runs() > 0) {
    for (std::size_t first = 0; first < plan.pool.n(); first += pass.chunk()) {
      pass.take(plan.shared, first, std::min(pass.chunk(), plan.pool.n() - first));
    }
  } else {
    ChunkLister lister{RunList(plan.family), pass};
    plan.pool.traverse(lister);
    lister.hand_over();
  }
  pass.finish();
}

double lane_bytes(const HatFamily& family, std::size_t n, std::size_t group_sets) {
  const std::size_t hats = family.shares.empty() ? 0 : family.shares[0].hats;
  return product(8, n, family.d) +
         product(kMaxLanes, group_sets,
                 48 * family.d * chunk_runs(group_sets, family.d) + 4 * hats);
}

}  // namespace subgqmc
