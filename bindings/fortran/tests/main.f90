! Runs the tests. With an argument, it makes one call without `stat` for run.sh to watch.
program main
   use fixture
   use calls, only: test_calls
   use copies, only: test_copies
   use lifetime, only: test_lifetime
   implicit none
   character(16) :: mode

   call assemble()
   call get_command_argument(1, mode)
   if (mode /= '') then
      call go_without_stat()
   else
      call test_calls()
      call test_lifetime()
      call test_copies()
      call test_threads()
      print '(a, i0, a, i0, a)', 'Fortran: ', checks, ' checks, ', failures, ' failed'
      if (failures > 0) error stop 1
   end if

contains

   subroutine go_without_stat()
      type, extends(emcs_solver) :: extension
         integer :: more = 0
      end type extension
      type(extension) :: one, two
      type(emcs_solver) :: s
      real(dp) :: x(n)
      if (mode == 'extension') one = two
      s = built()
      if (mode == 'failure') call s%set('colour', 1, errmsg=errmsg)
      call s%set('tol', 0)
      call s%solve(b, x)
   end subroutine go_without_stat

   subroutine test_threads()
      integer :: i, wrong
      wrong = 0
      !$omp parallel do num_threads(2) reduction(+:wrong)
      do i = 1, 2000
         if (.not. keeps_its_option(i)) wrong = wrong + 1
      end do
      call check(wrong == 0, 'threads make and free solvers at once')
   end subroutine test_threads

   logical function keeps_its_option(number)
      integer, intent(in) :: number
      type(emcs_solver) :: s
      integer :: found
      call s%create()
      call s%set('max_iterations', number)
      call s%get('max_iterations', found)
      keeps_its_option = found == number
   end function keeps_its_option
end program main
