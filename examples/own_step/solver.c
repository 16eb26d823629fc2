// A D2Q9 solver in C99 that restarts its own run from the density and the velocity, by enskog_lift.
// The flow is a row of vortices between two walls. Each rank has some rows, and a ghost row on
// either side. Each direction has a plane of its own. solver.cpp and solver.f90 are the same
// solver.

#include <enskog/enskog.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { NX = 48, NY = 38, Q = 9 };
static const double omega = 1.7;
static const int cx[Q] = {0, 1, 0, -1, 0, 1, -1, -1, 1}, cy[Q] = {0, 0, 1, 0, -1, 1, 1, -1, -1};
static const int opposite[Q] = {0, 3, 4, 1, 2, 7, 8, 5, 6};

// The arrays have room for the whole grid. A rank uses the rows from 1 to `rows`.
typedef struct {
  int first, rows, below, above;
  double f[Q][NY + 2][NX], collided[Q][NY + 2][NX], fields[NY][NX][3];
} Channel;

static void equilibrium(const int node[3], const double* fields, double* f, void* user) {
  (void)node, (void)user;
  const double ux = fields[1], uy = fields[2];
  for (int i = 0; i < Q; ++i) {
    const double weight = i == 0 ? 4.0 / 9 : (i < 5 ? 1.0 / 9 : 1.0 / 36);
    const double cu = cx[i] * ux + cy[i] * uy;
    f[i] = weight * fields[0] * (1 + 3 * cu + 4.5 * cu * cu - 1.5 * (ux * ux + uy * uy));
  }
}

static void moments(const int node[3], const double* f, double* fields, void* user) {
  (void)node, (void)user;
  fields[0] = fields[1] = fields[2] = 0.0;
  for (int i = 0; i < Q; ++i) fields[0] += f[i];
  for (int i = 0; i < Q; ++i) {
    fields[1] += cx[i] * f[i] / fields[0];
    fields[2] += cy[i] * f[i] / fields[0];
  }
}

static void find_fields(Channel* c) {
  for (int y = 0; y < c->rows; ++y) {
    for (int x = 0; x < NX; ++x) {
      double f[Q];
      for (int i = 0; i < Q; ++i) f[i] = c->f[i][y + 1][x];
      moments(NULL, f, c->fields[y][x], NULL);
    }
  }
}

// Moves the populations towards the equilibrium of the channel's fields, and puts them in `to`.
static void relax(Channel* c, double rate, double to[Q][NY + 2][NX]) {
  for (int y = 1; y <= c->rows; ++y) {
    for (int x = 0; x < NX; ++x) {
      double f[Q];
      equilibrium(NULL, c->fields[y - 1][x], f, NULL);
      for (int i = 0; i < Q; ++i) to[i][y][x] = c->f[i][y][x] + rate * (f[i] - c->f[i][y][x]);
    }
  }
}

static int step(void* user) {
  Channel* c = user;
  find_fields(c);
  relax(c, omega, c->collided);
  for (int i = 0; i < Q; ++i) {
    if (cy[i] == 0) continue;
    const int up = cy[i] > 0;
    MPI_Sendrecv(c->collided[i][up ? c->rows : 1], NX, MPI_DOUBLE, up ? c->above : c->below, 0,
                 c->collided[i][up ? 0 : c->rows + 1], NX, MPI_DOUBLE, up ? c->below : c->above, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  for (int i = 0; i < Q; ++i) {
    for (int y = 1; y <= c->rows; ++y) {
      const int from_wall = c->first + y - cy[i] < 1 || c->first + y - cy[i] > NY;
      for (int x = 0; x < NX; ++x) {
        c->f[i][y][x] = from_wall ? c->collided[opposite[i]][y][x]
                                  : c->collided[i][y - cy[i]][(x - cx[i] + NX) % NX];
      }
    }
  }
  return 0;
}

static double distance(const Channel* a, const Channel* b) {
  double sum = 0.0;
  for (int i = 0; i < Q; ++i) {
    for (int y = 1; y <= a->rows; ++y) {
      for (int x = 0; x < NX; ++x) sum += pow(a->f[i][y][x] - b->f[i][y][x], 2);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return sqrt(sum);
}

// Fills the channel's populations from its fields.
static int lift(Channel* c, enskog_report* report) {
  const enskog_solver solver = {.populations = {.values = &c->f[0][0][0],
                                                .components = Q,
                                                .extent = {NX, c->rows},
                                                .ghosts = {0, 1},
                                                .strides = {1, NX, 0, (NY + 2) * NX}},
                                .step = step,
                                .equilibrium = equilibrium,
                                .restriction = moments,
                                .user = c,
                                .offset = {0, c->first},
                                .bounded = {0, 1}};
  const enskog_array fields = {.values = &c->fields[0][0][0],
                               .components = 3,
                               .extent = {NX, c->rows},
                               .strides = {3, 3 * NX, 0, 1}};
  const enskog_options options = {.tolerance = 1e-3};
  return enskog_lift(MPI_COMM_WORLD, &solver, &fields, &options, report);
}

int main(int argc, char** argv) {
  static Channel channel, truth;
  int rank = 0, ranks = 1;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  channel.first = NY * rank / ranks;
  channel.rows = NY * (rank + 1) / ranks - channel.first;
  channel.below = rank > 0 ? rank - 1 : MPI_PROC_NULL;
  channel.above = rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL;
  for (int y = 0; y < channel.rows; ++y) {
    for (int x = 0; x < NX; ++x) {
      const double pi = acos(-1.0), a = 2 * pi * x / NX, b = pi * (channel.first + y + 0.5) / NY;
      const double fields[3] = {1.0, 0.02 * sin(a) * sin(2 * b),
                                -0.04 * NY / NX * cos(a) * sin(b) * sin(b)};
      memcpy(channel.fields[y][x], fields, sizeof fields);
    }
  }
  relax(&channel, 1.0, channel.f);
  for (int taken = 0; taken < 400; ++taken) step(&channel);

  // Keep only the density and the velocity, as a start at equilibrium does.
  truth = channel;
  find_fields(&channel);
  relax(&channel, 1.0, channel.f);
  const double lost = distance(&channel, &truth);

  enskog_report report;
  const int status = lift(&channel, &report);
  const double error = distance(&channel, &truth) / lost;
  if (rank == 0 && report.message[0] != '\0') {
    printf("%s: %s\n", status == ENSKOG_SUCCESS ? "warning" : "error", report.message);
  }
  if (rank == 0) printf("E = %.3e\n", error);
  MPI_Finalize();
  return status;
}
