// The runs of one call. A job is a set of members that differ only in their frequencies, coupling
// and start. Between jobs, any parameter may differ.
#pragma once

#include <vector>

#include "integrate/history/prehistory.hpp"
#include "parallel/rows.hpp"
#include "parallel/team.hpp"

namespace kurasync {

struct Job {
  /// That of the first member, without results.
  Problem problem;
  std::size_t count;
  /// Where `data` is null, all members keep the value in `problem`.
  Rows omega, coupling, theta0, velocity0, history;
  /// In a continuation, the random streams move on by this much from one stage to the next.
  std::uint64_t streams_per_stage;
  /// The members of this job and of all before it, which the Batch counts.
  std::size_t end;
};

/// An array of results, which has one block of this shape for each run.
struct OutputArray {
  const char* name;
  double* Results::* field;
  /// Unused axes are zero.
  std::size_t axes[2];

  [[nodiscard]] std::size_t size() const;
};

class Batch {
 public:
  /// With `stages`, each member runs at each of those couplings in turn, starting from where it
  /// last ended. The jobs must agree in n, in their output and in whether they have inertia.
  Batch(std::vector<Job> jobs, std::vector<double> stages);

  /// The rows of the results: those of a member's stages follow each other.
  [[nodiscard]] std::size_t runs() const { return jobs_.back().end * stages(); }
  [[nodiscard]] const std::vector<Job>& jobs() const { return jobs_; }

  /// What the jobs' output asks for. The caller points `results` at runs() blocks of each.
  [[nodiscard]] const std::vector<OutputArray>& arrays() const { return arrays_; }

  /// A guess, right within a factor of ten or so, at the mean time of a run on one thread.
  [[nodiscard]] double seconds_per_run() const;

  /// The member's problem at the present stage.
  void get_problem(std::size_t member, Problem& problem);

  /// Fills in all results. Progress is counted in runs.
  void integrate(const Team& team);

  Results results{};
  std::vector<Outcome> outcomes;
  /// One for each member, if any are kept.
  std::vector<SavedHistory> histories;

 private:
  [[nodiscard]] std::size_t stages() const { return stages_.empty() ? 1 : stages_.size(); }
  void integrate_stage(const Team& team);

  std::vector<Job> jobs_;
  std::vector<OutputArray> arrays_;
  std::vector<double> stages_;
  std::size_t stage_ = 0;
  /// For each member, the phases and velocities that its next stage starts from.
  std::vector<double> carried_;
};

}  // namespace kurasync
