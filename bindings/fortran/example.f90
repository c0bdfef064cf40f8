! -div(k grad u) = 1 on a square with u = 0 around it, where k is 1e6 on islands and 1 between.
program example
   use, intrinsic :: iso_fortran_env, only: error_unit, real64
   use emcs, only: emcs_solver
   implicit none
   integer, parameter :: m = 200, n = m*m, di(4) = [1, -1, 0, 0], dj(4) = [0, 0, 1, -1]
   integer, save :: ptr(n + 1), col(5*n)
   real(real64), save :: val(5*n), b(n), x(n)
   type(emcs_solver) :: solver
   integer :: entries, iterations, stat
   character(200) :: message

   call assemble()
   b = 1.0_real64/n
   call solver%create()
   call solver%set_matrix(ptr, col(:entries), val(:entries))
   call solver%build_coarse()
   call solver%solve(b, x, stat=stat, errmsg=message)
   if (stat < 0) then
      write (error_unit, '(a)') trim(message)
      error stop
   end if
   call solver%get('iterations', iterations)
   print '(i0, a, f14.12, a)', iterations, ' iterations, u = ', x(n/2 + m/2 + 1), ' in the middle'
   call solver%destroy() ! Fortran finalizes no variable of the main program.

contains

   pure real(real64) function k(i, j)
      integer, intent(in) :: i, j
      k = merge(1e6_real64, 1.0_real64, mod(i, 10)/4 == 1 .and. mod(j, 10)/4 == 1)
   end function k

   subroutine assemble()
      integer :: row, side, i, j, ni, nj
      real(real64) :: coupling
      ptr(1) = 1
      do row = 1, n
         i = mod(row - 1, m)
         j = (row - 1)/m
         entries = ptr(row)
         col(entries) = row
         val(entries) = 0
         do side = 1, 4
            ni = i + di(side)
            nj = j + dj(side)
            coupling = 2/(1/k(i, j) + 1/k(ni, nj))
            val(ptr(row)) = val(ptr(row)) + coupling
            if (min(ni, nj) < 0 .or. max(ni, nj) >= m) cycle
            entries = entries + 1
            col(entries) = nj*m + ni + 1
            val(entries) = -coupling
         end do
         ptr(row + 1) = entries + 1
      end do
   end subroutine assemble
end program example
