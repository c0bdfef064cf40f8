! The checks, and the problem that the tests share: -u'' + u / 100 = b on a chain of n nodes.
module fixture
   use, intrinsic :: iso_fortran_env, only: error_unit, int64, dp => real64
   use emcs
   implicit none
   integer, parameter :: n = 2000, entries = 3*n - 2
   integer :: row_ptr(n + 1), col(entries)
   real(dp) :: val(entries), b(n)
   integer :: checks = 0, failures = 0, stat
   character(600) :: errmsg = ''

contains

   subroutine assemble()
      integer :: i, j
      row_ptr(1) = 1
      do i = 1, n
         row_ptr(i + 1) = row_ptr(i)
         do j = max(i - 1, 1), min(i + 1, n)
            col(row_ptr(i + 1)) = j
            val(row_ptr(i + 1)) = merge(2.01_dp, -1.0_dp, i == j)
            row_ptr(i + 1) = row_ptr(i + 1) + 1
         end do
         b(i) = 1 + sin(real(i, dp))
      end do
   end subroutine assemble

   subroutine prepare(s)
      type(emcs_solver), intent(inout) :: s
      call s%set('method', 'schwarz')
      call s%set_matrix(row_ptr, col, val)
      call s%build_coarse()
   end subroutine prepare

   type(emcs_solver) function built() result(s)
      call s%create()
      call prepare(s)
   end function built

   pure function times(x) result(y)
      real(dp), intent(in) :: x(:)
      real(dp) :: y(n)
      y = 2.01_dp*x - eoshift(x, 1) - eoshift(x, -1)
   end function times

   pure logical function solves(load, x)
      real(dp), intent(in) :: load(:), x(:)
      solves = norm2(load - times(x)) <= 1.01e-8_dp*norm2(load)
   end function solves

   subroutine check(holds, what)
      logical, intent(in) :: holds
      character(*), intent(in) :: what
      checks = checks + 1
      if (holds) return
      failures = failures + 1
      write (error_unit, '(2a)') 'FAILED: ', what
   end subroutine check

   ! Checks the outcome of a call that was given this module's `stat` and `errmsg`.
   subroutine expect(status, words)
      integer, intent(in) :: status
      character(*), intent(in) :: words
      call check(stat == status .and. index(errmsg, words) > 0, &
         words//'; got '//emcs_status_name(stat)//': '//trim(errmsg))
      errmsg = ''
   end subroutine expect

   subroutine check_solves(s, what)
      type(emcs_solver), intent(inout) :: s
      character(*), intent(in) :: what
      real(dp) :: x(n)
      x = 0
      call s%solve(b, x, stat=stat)
      call check(stat == EMCS_OK .and. solves(b, x), what)
   end subroutine check_solves

   subroutine check_gone(s)
      type(emcs_solver), intent(inout) :: s
      call s%build_coarse(stat, errmsg)
      call expect(EMCS_WRONG_ORDER, 'never created, or has been freed')
   end subroutine check_gone
end module fixture
