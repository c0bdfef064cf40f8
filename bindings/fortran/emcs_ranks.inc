 ! solve and apply take n values in any shape. Fortran 2008 needs a procedure for each rank.

recursive subroutine solve_rank1(self, b, x, monitor, context, stat, errmsg)
   class(emcs_solver), intent(inout) :: self
   real(c_double), intent(in) :: b(:)
   real(c_double), intent(inout) :: x(:)
   procedure(emcs_monitor), optional :: monitor
   class(*), intent(inout), target, optional :: context
   integer, intent(out), optional :: stat
   character(*), intent(inout), optional :: errmsg
   call solve_values(self, size(b, kind=int64), b, size(x, kind=int64), x, monitor, context, &
      stat, errmsg)
end subroutine solve_rank1

recursive subroutine solve_rank3(self, b, x, monitor, context, stat, errmsg)
   class(emcs_solver), intent(inout) :: self
   real(c_double), intent(in) :: b(:, :, :)
   real(c_double), intent(inout) :: x(:, :, :)
   procedure(emcs_monitor), optional :: monitor
   class(*), intent(inout), target, optional :: context
   integer, intent(out), optional :: stat
   character(*), intent(inout), optional :: errmsg
   call solve_values(self, size(b, kind=int64), b, size(x, kind=int64), x, monitor, context, &
      stat, errmsg)
end subroutine solve_rank3

recursive subroutine solve_rank4(self, b, x, monitor, context, stat, errmsg)
   class(emcs_solver), intent(inout) :: self
   real(c_double), intent(in) :: b(:, :, :, :)
   real(c_double), intent(inout) :: x(:, :, :, :)
   procedure(emcs_monitor), optional :: monitor
   class(*), intent(inout), target, optional :: context
   integer, intent(out), optional :: stat
   character(*), intent(inout), optional :: errmsg
   call solve_values(self, size(b, kind=int64), b, size(x, kind=int64), x, monitor, context, &
      stat, errmsg)
end subroutine solve_rank4

subroutine apply_rank1(self, r, z, stat, errmsg)
   class(emcs_solver), intent(inout) :: self
   real(c_double), intent(in) :: r(:)
   real(c_double), intent(inout) :: z(:)
   integer, intent(out), optional :: stat
   character(*), intent(inout), optional :: errmsg
   call apply_values(self, size(r, kind=int64), r, size(z, kind=int64), z, stat, errmsg)
end subroutine apply_rank1

subroutine apply_rank2(self, r, z, stat, errmsg)
   class(emcs_solver), intent(inout) :: self
   real(c_double), intent(in) :: r(:, :)
   real(c_double), intent(inout) :: z(:, :)
   integer, intent(out), optional :: stat
   character(*), intent(inout), optional :: errmsg
   call apply_values(self, size(r, kind=int64), r, size(z, kind=int64), z, stat, errmsg)
end subroutine apply_rank2

subroutine apply_rank3(self, r, z, stat, errmsg)
   class(emcs_solver), intent(inout) :: self
   real(c_double), intent(in) :: r(:, :, :)
   real(c_double), intent(inout) :: z(:, :, :)
   integer, intent(out), optional :: stat
   character(*), intent(inout), optional :: errmsg
   call apply_values(self, size(r, kind=int64), r, size(z, kind=int64), z, stat, errmsg)
end subroutine apply_rank3

subroutine apply_rank4(self, r, z, stat, errmsg)
   class(emcs_solver), intent(inout) :: self
   real(c_double), intent(in) :: r(:, :, :, :)
   real(c_double), intent(inout) :: z(:, :, :, :)
   integer, intent(out), optional :: stat
   character(*), intent(inout), optional :: errmsg
   call apply_values(self, size(r, kind=int64), r, size(z, kind=int64), z, stat, errmsg)
end subroutine apply_rank4
