! The course of a call: the checks before C sees it, and its outcome in `stat` and `errmsg`.
module emcs_checks
   use, intrinsic :: iso_fortran_env, only: error_unit, int64
   use emcs_c
   use emcs_lifetime, only: record, share, state_of
   implicit none

   ! One call on a solver. The first check that fails sets the status, and later ones do nothing.
   type :: attempt
      type(record), pointer :: state => null()
      type(c_ptr) :: handle = c_null_ptr
      integer :: status = EMCS_OK
      character(:), allocatable :: message
   end type attempt

contains

   subroutine begin_reading(try, held)
      type(attempt), intent(inout) :: try
      type(share), allocatable, intent(in) :: held
      if (allocated(held)) try%state => state_of(held)
      if (associated(try%state)) then
         try%handle = try%state%handle
      else
         call refuse(try, EMCS_WRONG_ORDER, &
            'this solver was never created, or has been freed; call create first, and keep a '// &
            'solver by assigning it to a scalar or an element, or by move_alloc')
      end if
   end subroutine begin_reading

   subroutine begin(try, held)
      type(attempt), intent(inout) :: try
      type(share), allocatable, intent(in) :: held
      call begin_reading(try, held)
      if (.not. ok(try)) return
      if (try%state%solving) call refuse(try, EMCS_WRONG_ORDER, &
         'a monitor may only get readings; make this call after the solve')
   end subroutine begin

   pure logical function ok(try)
      type(attempt), intent(in) :: try
      ok = try%status == EMCS_OK
   end function ok

   subroutine refuse(try, status, message)
      type(attempt), intent(inout) :: try
      integer, intent(in) :: status
      character(*), intent(in) :: message
      if (.not. ok(try)) return
      try%status = status
      try%message = message
   end subroutine refuse

   subroutine refuse_variable(try, name)
      type(attempt), intent(inout) :: try
      character(*), intent(in) :: name
      call refuse(try, EMCS_BAD_INPUT, 'the value of `'//trim(name)// &
         '` does not fit the variable; give a double for a number, a longer string for a choice')
   end subroutine refuse_variable

   ! Takes over the outcome of a C call.
   subroutine take(try, status)
      type(attempt), intent(inout) :: try
      integer(c_int32_t), intent(in) :: status
      try%status = status
      if (.not. ok(try)) call copy_string(c_message(try%handle), try%message)
   end subroutine take

   subroutine finish(try, stat, errmsg)
      type(attempt), intent(in) :: try
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      if (present(stat)) stat = try%status
      if (ok(try)) return
      if (present(errmsg)) errmsg = try%message
      if (present(stat)) return
      write (error_unit, '(2a)') 'emcs: ', try%message
      flush (error_unit)
      if (try%status < 0) error stop 1
   end subroutine finish

   subroutine read_number(try, held, name, number)
      type(attempt), intent(inout) :: try
      type(share), allocatable, intent(in) :: held
      character(*), intent(in) :: name
      real(c_double), intent(out) :: number
      number = 0
      call begin_reading(try, held)
      call check_string(try, name)
      if (ok(try)) call take(try, c_get_number(try%handle, trim(name)//c_null_char, number))
   end subroutine read_number

   subroutine read_whole(try, held, name, most, number)
      type(attempt), intent(inout) :: try
      type(share), allocatable, intent(in) :: held
      character(*), intent(in) :: name
      integer(int64), intent(in) :: most
      real(c_double), intent(out) :: number
      call read_number(try, held, name, number)
      if (abs(number) < real(most, c_double) + 1) then
         if (abs(number - aint(number)) <= 0) return
      end if
      call refuse_variable(try, name)
      number = 0
   end subroutine read_whole

   subroutine check_string(try, text)
      type(attempt), intent(inout) :: try
      character(*), intent(in) :: text
      if (scan(text, c_null_char) == 0) return
      call refuse(try, EMCS_BAD_INPUT, 'a name or a choice cannot hold a NUL character')
   end subroutine check_string

   subroutine check_size(try, what, actual, measure, expected)
      type(attempt), intent(inout) :: try
      character(*), intent(in) :: what, measure
      integer(int64), intent(in) :: actual, expected
      if (actual == expected) return
      call refuse(try, EMCS_BAD_INPUT, what//' is '//trim(decimal(actual))//'; it must equal '// &
         measure//', which is '//trim(decimal(expected)))
   end subroutine check_size

   subroutine check_matrix(try)
      type(attempt), intent(inout) :: try
      if (.not. ok(try)) return
      if (try%state%rows > 0) return
      call refuse(try, EMCS_WRONG_ORDER, 'there is no matrix; call set_matrix first')
   end subroutine check_matrix

   subroutine check_rows(try, what, actual)
      type(attempt), intent(inout) :: try
      character(*), intent(in) :: what
      integer(int64), intent(in) :: actual
      call check_matrix(try)
      if (ok(try)) call check_size(try, what, actual, "the matrix's count of rows", try%state%rows)
   end subroutine check_rows

   subroutine check_count(try, name, actual, count)
      type(attempt), intent(inout) :: try
      character(*), intent(in) :: name
      integer(int64), intent(in) :: actual
      integer(c_int32_t), intent(out) :: count
      if (actual > huge(count)) call refuse(try, EMCS_TOO_LARGE, &
         '`'//name//'` gives a count of '//trim(decimal(actual))//', which does not fit 32 bits')
      count = int(merge(actual, 0_int64, ok(try)), c_int32_t)
   end subroutine check_count

   ! Checks that `ptr` cuts all of `items` into `count` runs.
   subroutine check_sets(try, name, ptr, items_name, items, count)
      type(attempt), intent(inout) :: try
      character(*), intent(in) :: name, items_name
      integer(c_int32_t), intent(in) :: ptr(:), items(:)
      integer(c_int32_t), intent(out) :: count
      integer(int64) :: last, j
      last = size(ptr, kind=int64)
      if (last == 0) call refuse(try, EMCS_BAD_INPUT, '`'//name//'` is empty; it must start at 1')
      call check_count(try, name, last - 1, count)
      if (.not. ok(try)) return
      call check_size(try, name//'(1)', int(ptr(1), int64), 'the first index', 1_int64)
      do j = 2, last
         if (ptr(j) >= ptr(j - 1)) cycle
         call refuse(try, EMCS_BAD_INPUT, &
            '`'//name//'` falls at position '//trim(decimal(j))//'; it must ascend')
         return
      end do
      call check_size(try, 'size('//items_name//')', size(items, kind=int64), &
         'the last of `'//name//'` less 1', ptr(last) - 1_int64)
   end subroutine check_sets

   pure character(20) function decimal(number)
      integer(int64), intent(in) :: number
      write (decimal, '(i0)') number
   end function decimal
end module emcs_checks
