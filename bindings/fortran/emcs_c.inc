! emcs.h in Fortran, and the conversion of what it returns.
module emcs_c
   use, intrinsic :: iso_c_binding
   implicit none

   !> Zero is success, a positive value a usable result with a remark, a negative value a failure.
   integer, parameter :: EMCS_OK = 0, EMCS_ACCURACY_LIMIT = 1, EMCS_BAD_INPUT = -1, &
      EMCS_WRONG_ORDER = -2, EMCS_NOT_SYMMETRIC = -3, EMCS_NOT_POSITIVE_DEFINITE = -4, &
      EMCS_INCONSISTENT = -5, EMCS_NOT_CONVERGED = -6, EMCS_STOPPED = -7, EMCS_TOO_LARGE = -8, &
      EMCS_NO_MEMORY = -9

   type, bind(c) :: c_allocator
      type(c_funptr) :: allocate, release
      type(c_ptr) :: context
   end type c_allocator

   interface
      integer(c_int32_t) function c_create(s, allocator) bind(c, name='emcs_create')
         import
         type(c_ptr), intent(out) :: s
         type(c_ptr), value :: allocator
      end function c_create
      subroutine c_destroy(s) bind(c, name='emcs_destroy')
         import
         type(c_ptr), value :: s
      end subroutine c_destroy
      integer(c_int32_t) function c_buffer_allocator(out, buffer, bytes) &
         bind(c, name='emcs_buffer_allocator')
         import
         type(c_allocator), intent(out) :: out
         type(c_ptr), value :: buffer
         integer(c_size_t), value :: bytes
      end function c_buffer_allocator
      integer(c_int32_t) function c_set_number(s, name, number) bind(c, name='emcs_set_number')
         import
         type(c_ptr), value :: s
         character(kind=c_char), intent(in) :: name(*)
         real(c_double), value :: number
      end function c_set_number
      integer(c_int32_t) function c_set_choice(s, name, choice) bind(c, name='emcs_set_choice')
         import
         type(c_ptr), value :: s
         character(kind=c_char), intent(in) :: name(*), choice(*)
      end function c_set_choice
      integer(c_int32_t) function c_get_number(s, name, number) bind(c, name='emcs_get_number')
         import
         type(c_ptr), value :: s
         character(kind=c_char), intent(in) :: name(*)
         real(c_double), intent(inout) :: number
      end function c_get_number
      integer(c_int32_t) function c_get_choice(s, name, choice) bind(c, name='emcs_get_choice')
         import
         type(c_ptr), value :: s
         character(kind=c_char), intent(in) :: name(*)
         type(c_ptr), intent(inout) :: choice
      end function c_get_choice
      type(c_ptr) function c_option_name(index) bind(c, name='emcs_option_name')
         import
         integer(c_int32_t), value :: index
      end function c_option_name
      type(c_ptr) function c_reading_name(index) bind(c, name='emcs_reading_name')
         import
         integer(c_int32_t), value :: index
      end function c_reading_name
      type(c_ptr) function c_choice_name(name, index) bind(c, name='emcs_choice_name')
         import
         character(kind=c_char), intent(in) :: name(*)
         integer(c_int32_t), value :: index
      end function c_choice_name
      type(c_ptr) function c_describe(name) bind(c, name='emcs_describe')
         import
         character(kind=c_char), intent(in) :: name(*)
      end function c_describe
      integer(c_int32_t) function c_set_matrix(s, n, row_ptr, col, val) &
         bind(c, name='emcs_set_matrix')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: n
         integer(c_int32_t), intent(in) :: row_ptr(*), col(*)
         real(c_double), intent(in) :: val(*)
      end function c_set_matrix
      integer(c_int32_t) function c_set_rows(s, n, entries, first, count, row_ptr, col, val) &
         bind(c, name='emcs_set_rows')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: n, entries, first, count
         integer(c_int32_t), intent(in) :: row_ptr(*), col(*)
         real(c_double), intent(in) :: val(*)
      end function c_set_rows
      integer(c_int32_t) function c_set_values(s, val) bind(c, name='emcs_set_values')
         import
         type(c_ptr), value :: s
         real(c_double), intent(in) :: val(*)
      end function c_set_values
      integer(c_int32_t) function c_set_dirichlet(s, count, nodes) &
         bind(c, name='emcs_set_dirichlet')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: count
         integer(c_int32_t), intent(in) :: nodes(*)
      end function c_set_dirichlet
      integer(c_int32_t) function c_set_supports(s, count, ptr, nodes) &
         bind(c, name='emcs_set_supports')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: count
         integer(c_int32_t), intent(in) :: ptr(*), nodes(*)
      end function c_set_supports
      integer(c_int32_t) function c_set_subdomains(s, count, ptr, nodes) &
         bind(c, name='emcs_set_subdomains')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: count
         integer(c_int32_t), intent(in) :: ptr(*), nodes(*)
      end function c_set_subdomains
      integer(c_int32_t) function c_set_basis(s, count, ptr, nodes, values) &
         bind(c, name='emcs_set_basis')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: count
         integer(c_int32_t), intent(in) :: ptr(*), nodes(*)
         real(c_double), intent(in) :: values(*)
      end function c_set_basis
      integer(c_int32_t) function c_set_near_null(s, count, vectors) &
         bind(c, name='emcs_set_near_null')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: count
         real(c_double), intent(in) :: vectors(*)
      end function c_set_near_null
      integer(c_int32_t) function c_set_coordinates(s, axes, coordinates) &
         bind(c, name='emcs_set_coordinates')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: axes
         real(c_double), intent(in) :: coordinates(*)
      end function c_set_coordinates
      integer(c_int32_t) function c_build_coarse(s) bind(c, name='emcs_build_coarse')
         import
         type(c_ptr), value :: s
      end function c_build_coarse
      integer(c_int32_t) function c_get_basis(s, capacity, ptr, nodes, values) &
         bind(c, name='emcs_get_basis')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: capacity
         integer(c_int32_t), intent(out) :: ptr(*), nodes(*)
         real(c_double), intent(out) :: values(*)
      end function c_get_basis
      integer(c_int32_t) function c_apply(s, r, z) bind(c, name='emcs_apply')
         import
         type(c_ptr), value :: s
         real(c_double), intent(in) :: r(*)
         real(c_double), intent(inout) :: z(*)
      end function c_apply
      integer(c_int32_t) function c_solve(s, b, x) bind(c, name='emcs_solve')
         import
         type(c_ptr), value :: s
         real(c_double), intent(in) :: b(*)
         real(c_double), intent(inout) :: x(*)
      end function c_solve
      integer(c_int32_t) function c_solve_many(s, count, b, x) bind(c, name='emcs_solve_many')
         import
         type(c_ptr), value :: s
         integer(c_int32_t), value :: count
         real(c_double), intent(in) :: b(*)
         real(c_double), intent(inout) :: x(*)
      end function c_solve_many
      integer(c_int32_t) function c_set_monitor(s, monitor, context) &
         bind(c, name='emcs_set_monitor')
         import
         type(c_ptr), value :: s, context
         type(c_funptr), value :: monitor
      end function c_set_monitor
      type(c_ptr) function c_message(s) bind(c, name='emcs_message')
         import
         type(c_ptr), value :: s
      end function c_message
      type(c_ptr) function c_summary(s) bind(c, name='emcs_summary')
         import
         type(c_ptr), value :: s
      end function c_summary
      type(c_ptr) function c_status_name(status) bind(c, name='emcs_status_name')
         import
         integer(c_int32_t), value :: status
      end function c_status_name
      type(c_ptr) function c_version() bind(c, name='emcs_version')
         import
      end function c_version
      integer(c_size_t) function c_strlen(string) bind(c, name='strlen')
         import
         type(c_ptr), value :: string
      end function c_strlen
   end interface

contains

   ! NULL gives ''. Not a function: gfortran keeps such a result's length where threads share it.
   subroutine copy_string(string, text)
      type(c_ptr), intent(in) :: string
      character(:), allocatable, intent(out) :: text
      character(kind=c_char), pointer :: letters(:)
      text = ''
      if (.not. c_associated(string)) return
      call c_f_pointer(string, letters, [c_strlen(string)])
      text = transfer(letters, repeat(' ', size(letters)))
   end subroutine copy_string
end module emcs_c
