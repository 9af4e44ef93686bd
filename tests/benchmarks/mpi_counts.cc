// Preloaded into each rank, this prints what two cores can show of many ranks: the CPU time that it
// spends outside MPI, its messages, and its peak memory. It uses MPI's profiling interface.
#include <mpi.h>
#include <sys/resource.h>

#include <cstdio>
#include <ctime>

namespace {

double seconds_of(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

struct Counts {
  Counts() = default;
  Counts(const Counts&) = delete;
  Counts& operator=(const Counts&) = delete;
  ~Counts() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    std::printf("counts: %g %ld %ld\n", seconds_of(CLOCK_PROCESS_CPUTIME_ID) - seconds_inside,
                messages, 1024 * usage.ru_maxrss);
  }

  template <typename Function, typename... Arguments>
  int call(int sent, Function function, Arguments... arguments) {
    const double start = seconds_of(CLOCK_THREAD_CPUTIME_ID);
    const int status = function(arguments...);
    seconds_inside += seconds_of(CLOCK_THREAD_CPUTIME_ID) - start;
    messages += sent;
    return status;
  }

  double seconds_inside = 0;
  /// A collective call counts as one.
  long messages = 0;
} counts;

}  // namespace

// These are the calls that can wait, of ours and of deal.II's partition.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int MPI_Init_thread(int* argc, char*** argv, int asked, int* given) {
  return counts.call(0, PMPI_Init_thread, argc, argv, asked, given);
}
int MPI_Finalize() { return counts.call(0, PMPI_Finalize); }
int MPI_Comm_dup(MPI_Comm ranks, MPI_Comm* copy) {
  return counts.call(1, PMPI_Comm_dup, ranks, copy);
}
int MPI_Comm_split_type(MPI_Comm ranks, int type, int key, MPI_Info info, MPI_Comm* part) {
  return counts.call(1, PMPI_Comm_split_type, ranks, type, key, info, part);
}
int MPI_Barrier(MPI_Comm ranks) { return counts.call(1, PMPI_Barrier, ranks); }
int MPI_Bcast(void* data, int size, MPI_Datatype type, int root, MPI_Comm ranks) {
  return counts.call(1, PMPI_Bcast, data, size, type, root, ranks);
}
int MPI_Allreduce(const void* in, void* out, int size, MPI_Datatype type, MPI_Op sum,
                  MPI_Comm ranks) {
  return counts.call(1, PMPI_Allreduce, in, out, size, type, sum, ranks);
}
int MPI_Exscan(const void* in, void* out, int size, MPI_Datatype type, MPI_Op sum, MPI_Comm ranks) {
  return counts.call(1, PMPI_Exscan, in, out, size, type, sum, ranks);
}
int MPI_Allgather(const void* in, int size, MPI_Datatype type, void* out, int out_size,
                  MPI_Datatype out_type, MPI_Comm ranks) {
  return counts.call(1, PMPI_Allgather, in, size, type, out, out_size, out_type, ranks);
}
int MPI_Isend(const void* data, int size, MPI_Datatype type, int target, int tag, MPI_Comm ranks,
              MPI_Request* request) {
  return counts.call(1, PMPI_Isend, data, size, type, target, tag, ranks, request);
}
int MPI_Recv(void* data, int size, MPI_Datatype type, int source, int tag, MPI_Comm ranks,
             MPI_Status* status) {
  return counts.call(0, PMPI_Recv, data, size, type, source, tag, ranks, status);
}
int MPI_Probe(int source, int tag, MPI_Comm ranks, MPI_Status* status) {
  return counts.call(0, PMPI_Probe, source, tag, ranks, status);
}
int MPI_Iprobe(int source, int tag, MPI_Comm ranks, int* found, MPI_Status* status) {
  return counts.call(0, PMPI_Iprobe, source, tag, ranks, found, status);
}
int MPI_Test(MPI_Request* request, int* done, MPI_Status* status) {
  return counts.call(0, PMPI_Test, request, done, status);
}
int MPI_Waitall(int size, MPI_Request* requests, MPI_Status* statuses) {
  return counts.call(0, PMPI_Waitall, size, requests, statuses);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
