! Lifting from Fortran 2018: in place, in a solver's own array and round its own step. This module
! binds enskog.h. It is compiled with the program that uses it, so any compiler and MPI binding do.
module enskog
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: enskog_lift, enskog_array, enskog_array_of, enskog_report

  ! The status of enskog_lift, which is the same on every rank.
  integer, parameter, public :: enskog_success = 0, enskog_bad_input = 1, enskog_failed = 2
  ! What the step does with the populations of a node. See enskog.h.
  integer, parameter, public :: enskog_fluid = 0, enskog_solid = 1, enskog_boundary = 2

  type, bind(c) :: enskog_array
    type(c_ptr) :: values = c_null_ptr, floats = c_null_ptr
    integer(c_int) :: components = 0, extent(3) = 0, ghosts(3) = 0
    integer(c_ptrdiff_t) :: strides(4) = 0
  end type

  type :: enskog_report
    ! Of the lifting error, which is 1 for an equilibrium start.
    real(c_double) :: error_estimate
    integer :: lbm_steps
    ! The cause of an error, or else the warnings, a line each. Show it to the user.
    character(:), allocatable :: message
  end type

  ! Describes an array a(x, y, z, component) with one to three axes of nodes, or a(component, x, y,
  ! z) with components_first. It must have the attribute `target`. A section leaves the ghosts out,
  ! and is not copied: enskog_array_of(f(1:nx, 1:ny, :)).
  interface enskog_array_of
    module procedure array_of_doubles, array_of_floats
  end interface

  ! The solver's own procedures. A node is counted from 1 in the array that was described.
  abstract interface
    ! Advances the populations in place, and returns 0 unless it fails.
    integer function step_procedure()
    end function
    subroutine node_procedure(node, from, to)
      import :: c_double
      integer, intent(in) :: node(3)
      real(c_double), intent(in) :: from(:)
      real(c_double), intent(out) :: to(:)
    end subroutine
    integer function kind_procedure(node)
      integer, intent(in) :: node(3)
    end function
    subroutine rewind_procedure()
    end subroutine
  end interface

  ! What the C functions get as `user`.
  type :: procedures
    procedure(step_procedure), pointer, nopass :: step => null()
    procedure(node_procedure), pointer, nopass :: equilibrium => null(), restriction => null()
    procedure(kind_procedure), pointer, nopass :: kind => null()
    procedure(rewind_procedure), pointer, nopass :: rewind => null()
    integer :: populations = 0, fields = 0
  end type

  type, bind(c) :: c_solver
    type(enskog_array) :: populations
    type(c_funptr) :: step, equilibrium, restriction
    type(c_funptr) :: kind = c_null_funptr, rewind = c_null_funptr
    type(c_ptr) :: user
    integer(c_int) :: offset(3) = 0, bounded(3) = 0
  end type

  type, bind(c) :: c_options
    real(c_double) :: tolerance = 0
  end type

  type, bind(c) :: c_report
    real(c_double) :: error_estimate
    integer(c_int) :: lbm_steps
    character(kind=c_char) :: message(2048)
  end type

  interface
    integer(c_int) function enskog_lift_fortran(comm, solver, fields, options, report) bind(c)
      import
      integer(c_int), value :: comm
      type(c_solver), intent(in) :: solver
      type(enskog_array), intent(in) :: fields
      type(c_options), intent(in) :: options
      type(c_report), intent(out) :: report
    end function
  end interface

contains

  ! Fills the populations with the state on the solver's slow manifold that has exactly these fields.
  ! `comm` is an integer handle: comm%mpi_val with mpi_f08. The other arguments are the members of
  ! enskog_solver and enskog_options in enskog.h. Collective.
  subroutine enskog_lift(comm, populations, fields, step, equilibrium, restriction, status, &
                         report, kind, rewind, offset, bounded, tolerance)
    integer, intent(in) :: comm
    type(enskog_array), intent(in) :: populations, fields
    procedure(step_procedure) :: step
    procedure(node_procedure) :: equilibrium, restriction
    integer, intent(out) :: status
    type(enskog_report), intent(out) :: report
    procedure(kind_procedure), optional :: kind
    procedure(rewind_procedure), optional :: rewind
    integer, intent(in), optional :: offset(:)
    logical, intent(in), optional :: bounded(:)
    real(c_double), intent(in), optional :: tolerance
    type(procedures), target :: own
    type(c_solver) :: solver
    type(c_options) :: options
    type(c_report) :: found

    own%step => step
    own%equilibrium => equilibrium
    own%restriction => restriction
    own%populations = populations%components
    own%fields = fields%components
    solver%populations = populations
    solver%step = c_funloc(call_step)
    solver%equilibrium = c_funloc(call_equilibrium)
    solver%restriction = c_funloc(call_restriction)
    solver%user = c_loc(own)
    if (present(kind)) then
      own%kind => kind
      solver%kind = c_funloc(call_kind)
    end if
    if (present(rewind)) then
      own%rewind => rewind
      solver%rewind = c_funloc(call_rewind)
    end if
    if (present(offset)) solver%offset = reshape(offset, [3], pad=[0])
    if (present(bounded)) solver%bounded = reshape(merge(1, 0, bounded), [3], pad=[0])
    if (present(tolerance)) options%tolerance = tolerance

    status = enskog_lift_fortran(comm, solver, fields, options, found)
    report%error_estimate = found%error_estimate
    report%lbm_steps = found%lbm_steps
    report%message = transfer(found%message, repeat(" ", size(found%message)))
    report%message = report%message(:index(report%message, c_null_char) - 1)
  end subroutine

  ! An array of another rank, or an empty one, has no values, which enskog_lift refuses.
  type(enskog_array) function array_of_doubles(a, components_first) result(array)
    real(c_double), intent(in), target :: a(..)
    logical, intent(in), optional :: components_first
    type(c_ptr), allocatable :: at(:)
    integer :: n(4)
    if (size(a) == 0) return
    n = reshape(min(2, shape(a)), [4], pad=[1])
    select rank (a)
    rank (2)
      at = [c_loc(a(1, 1)), c_loc(a(n(1), 1)), c_loc(a(1, n(2)))]
    rank (3)
      at = [c_loc(a(1, 1, 1)), c_loc(a(n(1), 1, 1)), c_loc(a(1, n(2), 1)), c_loc(a(1, 1, n(3)))]
    rank (4)
      at = [c_loc(a(1, 1, 1, 1)), c_loc(a(n(1), 1, 1, 1)), c_loc(a(1, n(2), 1, 1)), &
            c_loc(a(1, 1, n(3), 1)), c_loc(a(1, 1, 1, n(4)))]
    rank default
      return
    end select
    array = layout(shape(a), at, storage_size(a) / 8, components_first)
    array%values = at(1)
  end function

  type(enskog_array) function array_of_floats(a, components_first) result(array)
    real(c_float), intent(in), target :: a(..)
    logical, intent(in), optional :: components_first
    type(c_ptr), allocatable :: at(:)
    integer :: n(4)
    if (size(a) == 0) return
    n = reshape(min(2, shape(a)), [4], pad=[1])
    select rank (a)
    rank (2)
      at = [c_loc(a(1, 1)), c_loc(a(n(1), 1)), c_loc(a(1, n(2)))]
    rank (3)
      at = [c_loc(a(1, 1, 1)), c_loc(a(n(1), 1, 1)), c_loc(a(1, n(2), 1)), c_loc(a(1, 1, n(3)))]
    rank (4)
      at = [c_loc(a(1, 1, 1, 1)), c_loc(a(n(1), 1, 1, 1)), c_loc(a(1, n(2), 1, 1)), &
            c_loc(a(1, 1, n(3), 1)), c_loc(a(1, 1, 1, n(4)))]
    rank default
      return
    end select
    array = layout(shape(a), at, storage_size(a) / 8, components_first)
    array%floats = at(1)
  end function

  ! `at` has the address of the first element, and then that of the next one along each axis.
  type(enskog_array) function layout(counts, at, bytes, components_first) result(array)
    integer, intent(in) :: counts(:), bytes
    type(c_ptr), intent(in) :: at(:)
    logical, intent(in), optional :: components_first
    integer(c_intptr_t) :: strides(size(counts))
    integer :: order(size(counts)), d, k
    d = size(counts) - 1
    order = [(k, k=1, d + 1)]
    if (present(components_first)) order = cshift(order, merge(1, 0, components_first))
    strides = [(transfer(at(1 + order(k)), 0_c_intptr_t), k=1, d + 1)]
    strides = (strides - transfer(at(1), 0_c_intptr_t)) / bytes
    array%extent(:d) = counts(order(:d))
    array%components = counts(order(d + 1))
    array%strides(:d) = strides(:d)
    array%strides(4) = strides(d + 1)
  end function

  integer(c_int) function call_step(own) bind(c, name="enskog_fortran_step")
    type(c_ptr), value :: own
    type(procedures), pointer :: p
    call c_f_pointer(own, p)
    call_step = p%step()
  end function

  subroutine call_equilibrium(node, fields, f, own) bind(c, name="enskog_fortran_equilibrium")
    integer(c_int), intent(in) :: node(3)
    real(c_double), intent(in) :: fields(*)
    real(c_double), intent(out) :: f(*)
    type(c_ptr), value :: own
    type(procedures), pointer :: p
    call c_f_pointer(own, p)
    call p%equilibrium(node + 1, fields(:p%fields), f(:p%populations))
  end subroutine

  subroutine call_restriction(node, f, fields, own) bind(c, name="enskog_fortran_restriction")
    integer(c_int), intent(in) :: node(3)
    real(c_double), intent(in) :: f(*)
    real(c_double), intent(out) :: fields(*)
    type(c_ptr), value :: own
    type(procedures), pointer :: p
    call c_f_pointer(own, p)
    call p%restriction(node + 1, f(:p%populations), fields(:p%fields))
  end subroutine

  integer(c_int) function call_kind(node, own) bind(c, name="enskog_fortran_kind")
    integer(c_int), intent(in) :: node(3)
    type(c_ptr), value :: own
    type(procedures), pointer :: p
    call c_f_pointer(own, p)
    call_kind = p%kind(node + 1)
  end function

  subroutine call_rewind(own) bind(c, name="enskog_fortran_rewind")
    type(c_ptr), value :: own
    type(procedures), pointer :: p
    call c_f_pointer(own, p)
    call p%rewind()
  end subroutine

end module
