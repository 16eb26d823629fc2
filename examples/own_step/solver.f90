! A D2Q9 solver in Fortran that restarts its own run from the density and the velocity, by
! enskog_lift. The flow is a row of vortices between two walls. Each rank has some rows, and a ghost
! row on either side. solver.cpp and solver.c are the same solver.
module channel
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  implicit none
  integer, parameter :: nx = 48, ny = 38, q = 9
  integer, parameter :: cx(q) = [0, 1, 0, -1, 0, 1, -1, -1, 1], cy(q) = [0, 0, 1, 0, -1, 1, 1, -1, -1]
  integer, parameter :: opposite(q) = [1, 4, 5, 2, 3, 8, 9, 6, 7]
  real(dp), parameter :: weights(q) = [16, 4, 4, 4, 4, 1, 1, 1, 1] / 36.0_dp, omega = 1.7_dp
  integer :: first, rows, below, above
  real(dp), allocatable, target :: f(:, :, :)

contains

  subroutine equilibrium(node, fields, populations)
    integer, intent(in) :: node(3)
    real(dp), intent(in) :: fields(:)
    real(dp), intent(out) :: populations(:)
    real(dp) :: cu(q)
    cu = cx * fields(2) + cy * fields(3)
    populations = weights * fields(1) * (1 + 3 * cu + 4.5_dp * cu**2 - 1.5_dp * sum(fields(2:)**2))
  end subroutine

  subroutine moments(node, populations, fields)
    integer, intent(in) :: node(3)
    real(dp), intent(in) :: populations(:)
    real(dp), intent(out) :: fields(:)
    fields(1) = sum(populations)
    fields(2:) = [sum(cx * populations), sum(cy * populations)] / fields(1)
  end subroutine

  integer function step()
    real(dp) :: fields(3), target_f(q), collided(nx, 0:rows + 1, q)
    integer :: x, y, i
    do y = 1, rows
      do x = 1, nx
        call moments([x, y, 1], f(x, y, :), fields)
        call equilibrium([x, y, 1], fields, target_f)
        collided(x, y, :) = f(x, y, :) + omega * (target_f - f(x, y, :))
      end do
    end do
    do i = 1, q
      if (cy(i) > 0) call pass_row(collided(:, rows, i), above, collided(:, 0, i), below)
      if (cy(i) < 0) call pass_row(collided(:, 1, i), below, collided(:, rows + 1, i), above)
      do y = 1, rows
        if (first + y - cy(i) < 1 .or. first + y - cy(i) > ny) then
          f(:, y, i) = collided(:, y, opposite(i))
        else
          f(:, y, i) = cshift(collided(:, y - cy(i), i), -cx(i))
        end if
      end do
    end do
    step = 0
  end function

  subroutine pass_row(sent, to, received, from)
    real(dp), intent(in) :: sent(nx)
    real(dp), intent(inout) :: received(nx)
    integer, intent(in) :: to, from
    call MPI_Sendrecv(sent, nx, MPI_DOUBLE_PRECISION, to, 0, received, nx, MPI_DOUBLE_PRECISION, &
                      from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE)
  end subroutine

  real(dp) function distance(other)
    real(dp), intent(in) :: other(:, :, :)
    real(dp) :: total
    total = sum((f(:, 1:rows, :) - other)**2)
    call MPI_Allreduce(MPI_IN_PLACE, total, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
    distance = sqrt(total)
  end function

end module

program restart
  use channel
  use enskog
  implicit none
  real(dp), parameter :: pi = acos(-1.0_dp)
  real(dp), allocatable, target :: fields(:, :, :), truth(:, :, :)
  type(enskog_report) :: report
  real(dp) :: a, b, lost, error
  integer :: rank, ranks, x, y, taken, status

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  first = ny * rank / ranks
  rows = ny * (rank + 1) / ranks - first
  below = merge(rank - 1, MPI_PROC_NULL, rank > 0)
  above = merge(rank + 1, MPI_PROC_NULL, rank + 1 < ranks)
  allocate (f(nx, 0:rows + 1, q), fields(3, nx, rows))
  do y = 1, rows
    do x = 1, nx
      a = 2 * pi * (x - 1) / nx
      b = pi * (first + y - 0.5_dp) / ny
      fields(:, x, y) = [1.0_dp, 0.02_dp * sin(a) * sin(2 * b), -0.04_dp * ny / nx * cos(a) * sin(b)**2]
      call equilibrium([x, y, 1], fields(:, x, y), f(x, y, :))
    end do
  end do
  do taken = 1, 400
    status = step()
  end do

  ! Keep only the density and the velocity, as a start at equilibrium does.
  truth = f(:, 1:rows, :)
  do y = 1, rows
    do x = 1, nx
      call moments([x, y, 1], truth(x, y, :), fields(:, x, y))
      call equilibrium([x, y, 1], fields(:, x, y), f(x, y, :))
    end do
  end do
  lost = distance(truth)

  call enskog_lift(MPI_COMM_WORLD%mpi_val, enskog_array_of(f(:, 1:rows, :)), &
                   enskog_array_of(fields, components_first=.true.), step, equilibrium, moments, &
                   status, report, offset=[0, first], bounded=[.false., .true.], tolerance=1e-3_dp)
  error = distance(truth) / lost
  if (rank == 0 .and. report%message /= "") then
    print "(3a)", trim(merge("warning", "error  ", status == enskog_success)), ": ", report%message
  end if
  if (rank == 0) print "(a, es9.3)", "E = ", error
  call MPI_Finalize()
  if (status /= enskog_success) stop 1
end program
