! emcs for Fortran 2008. Compile this file alone, with its three parts beside it, and link with the
! C library. Only the module `emcs` is public.
! Copyright (c) The emcs authors. MIT licence.
include 'emcs_c.inc'
include 'emcs_lifetime.inc'
include 'emcs_checks.inc'

!> emcs.h has each call's contract. Here indices count from 1, and sizes must match exactly.
!> `stat` gets the status, and `errmsg` the message of any status but EMCS_OK. Without `stat` the
!> message is printed, and a negative status then ends the program.
module emcs
   use, intrinsic :: iso_c_binding
   use, intrinsic :: iso_fortran_env, only: int64, real32
   use emcs_c
   use emcs_checks
   use emcs_lifetime
   implicit none
   private
   public :: emcs_solver, emcs_monitor, emcs_progress, emcs_allocator
   public :: emcs_option_name, emcs_reading_name, emcs_choice_name, emcs_describe
   public :: emcs_status_name, emcs_version
   public :: EMCS_OK, EMCS_ACCURACY_LIMIT, EMCS_BAD_INPUT, EMCS_WRONG_ORDER, EMCS_NOT_SYMMETRIC
   public :: EMCS_NOT_POSITIVE_DEFINITE, EMCS_INCONSISTENT, EMCS_NOT_CONVERGED, EMCS_STOPPED
   public :: EMCS_TOO_LARGE, EMCS_NO_MEMORY

   !> A solver. Assignment to a scalar shares it, and the last share to go frees it. Any other copy
   !> serves while a share lives, and then gives EMCS_WRONG_ORDER.
   type :: emcs_solver
      private
      type(share), allocatable :: held
   contains
      private
      procedure, public :: create, destroy, set_matrix, set_values, set_dirichlet, set_supports
      procedure, public :: set_subdomains, set_basis, set_near_null, build_coarse, get_basis
      procedure, public :: set_rows, set_coordinates, summary
      procedure :: set_int32, set_int64, set_single, set_double, set_logical, set_string
      procedure :: get_int32, get_int64, get_single, get_double, get_logical, get_string
      procedure :: solve_rank1, solve_many, solve_rank3, solve_rank4, assign
      procedure :: apply_rank1, apply_rank2, apply_rank3, apply_rank4
      !> set(name, value) sets an option.
      generic, public :: set => set_int32, set_int64, set_single, set_double, set_logical, &
         set_string
      !> get(name, value) gets an option or a reading, and refuses a variable that cannot hold it.
      generic, public :: get => get_int32, get_int64, get_single, get_double, get_logical, &
         get_string
      !> solve(b, x) solves A x = b, for arrays of n values up to rank 4, or for each column of n
      !> values. The optional `monitor` sees each iteration of this call, and finds `context` in its
      !> argument.
      generic, public :: solve => solve_rank1, solve_many, solve_rank3, solve_rank4
      generic, public :: apply => apply_rank1, apply_rank2, apply_rank3, apply_rank4
      generic, public :: assignment(=) => assign
   end type emcs_solver

contains

   ! ---- Handles and memory -----------------------------------------------------------------------

   !> Makes this variable a new solver. Its memory comes from malloc, from a copy of `allocator`, or
   !> from one buffer of `buffer_bytes` that it owns. After a failure the variable is as it was.
   subroutine create(self, allocator, buffer_bytes, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      class(emcs_allocator), intent(in), optional :: allocator
      integer(int64), intent(in), optional :: buffer_bytes
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(c_allocator), target :: source
      type(c_ptr) :: chosen
      type(attempt) :: try
      call open_record(try%state)
      chosen = c_loc(source)
      if (present(allocator) .and. present(buffer_bytes)) then
         call refuse(try, EMCS_BAD_INPUT, 'give `allocator` or `buffer_bytes`, not both')
      else if (present(allocator)) then
         allocate (try%state%allocator, source=allocator)
         source = c_allocator(c_funloc(on_allocate), c_funloc(on_release), c_loc(try%state))
      else if (present(buffer_bytes)) then
         call open_buffer(try, buffer_bytes, source)
      else
         chosen = c_null_ptr
      end if
      if (ok(try)) then
         try%status = c_create(try%state%handle, chosen)
         if (.not. ok(try)) try%message = 'there is no memory for a solver'
      end if
      if (ok(try)) call hold(self%held, try%state)
      if (.not. ok(try)) call close_record(try%state)
      call finish(try, stat, errmsg)
   end subroutine create

   !> Frees the solver now, for every variable that shares it. Does nothing if there is none.
   subroutine destroy(self, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      call begin(try, self%held)
      if (ok(try)) call close_record(try%state)
      if (.not. associated(try%state)) try%status = EMCS_OK
      call finish(try, stat, errmsg)
   end subroutine destroy

   subroutine assign(self, other)
      class(emcs_solver), intent(inout) :: self
      class(emcs_solver), intent(in) :: other
      type(emcs_solver) :: plain
      type(record), pointer :: state
      if (.not. same_type_as(self, plain)) then
         error stop 'emcs: assignment would lose an extension; make the solver a component'
      end if
      nullify (state)
      if (allocated(other%held)) state => state_of(other%held)
      call hold(self%held, state)
   end subroutine assign

   subroutine open_buffer(try, bytes, source)
      type(attempt), intent(inout) :: try
      integer(int64), intent(in) :: bytes
      type(c_allocator), intent(out) :: source
      integer :: failure
      if (bytes < 1) call refuse(try, EMCS_BAD_INPUT, '`buffer_bytes` must be positive')
      if (bytes > huge(0_c_size_t)) call refuse(try, EMCS_TOO_LARGE, '`buffer_bytes` is too large')
      if (.not. ok(try)) return
      allocate (try%state%buffer(bytes), stat=failure)
      if (failure /= 0) then
         call refuse(try, EMCS_NO_MEMORY, 'there is no memory for the buffer')
      else if (c_buffer_allocator(source, c_loc(try%state%buffer), int(bytes, c_size_t)) < 0) then
         call refuse(try, EMCS_NO_MEMORY, 'the buffer is too small for a solver')
      end if
   end subroutine open_buffer

   ! ---- Options and readings ---------------------------------------------------------------------

   subroutine set_int32(self, name, value, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      character(*), intent(in) :: name
      integer(c_int32_t), intent(in) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      call set_double(self, name, real(value, c_double), stat, errmsg)
   end subroutine set_int32

   subroutine set_int64(self, name, value, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      character(*), intent(in) :: name
      integer(int64), intent(in) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      call set_double(self, name, real(value, c_double), stat, errmsg)
   end subroutine set_int64

   subroutine set_single(self, name, value, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      character(*), intent(in) :: name
      real(real32), intent(in) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      call set_double(self, name, real(value, c_double), stat, errmsg)
   end subroutine set_single

   subroutine set_logical(self, name, value, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      character(*), intent(in) :: name
      logical, intent(in) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      call set_double(self, name, merge(1.0_c_double, 0.0_c_double, value), stat, errmsg)
   end subroutine set_logical

   subroutine set_double(self, name, value, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      character(*), intent(in) :: name
      real(c_double), intent(in) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      call begin(try, self%held)
      call check_string(try, name)
      if (ok(try)) call take(try, c_set_number(try%handle, trim(name)//c_null_char, value))
      call finish(try, stat, errmsg)
   end subroutine set_double

   subroutine set_string(self, name, value, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      character(*), intent(in) :: name, value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      call begin(try, self%held)
      call check_string(try, name//value)
      if (ok(try)) call take(try, &
         c_set_choice(try%handle, trim(name)//c_null_char, trim(value)//c_null_char))
      call finish(try, stat, errmsg)
   end subroutine set_string

   subroutine get_int32(self, name, value, stat, errmsg)
      class(emcs_solver), intent(in) :: self
      character(*), intent(in) :: name
      integer(c_int32_t), intent(out) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      real(c_double) :: number
      type(attempt) :: try
      call read_whole(try, self%held, name, int(huge(value), int64), number)
      value = int(number, c_int32_t)
      call finish(try, stat, errmsg)
   end subroutine get_int32

   subroutine get_int64(self, name, value, stat, errmsg)
      class(emcs_solver), intent(in) :: self
      character(*), intent(in) :: name
      integer(int64), intent(out) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      real(c_double) :: number
      type(attempt) :: try
      call read_whole(try, self%held, name, huge(value), number)
      value = int(number, int64)
      call finish(try, stat, errmsg)
   end subroutine get_int64

   subroutine get_logical(self, name, value, stat, errmsg)
      class(emcs_solver), intent(in) :: self
      character(*), intent(in) :: name
      logical, intent(out) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      real(c_double) :: number
      type(attempt) :: try
      call read_whole(try, self%held, name, 1_int64, number)
      value = number > 0
      call finish(try, stat, errmsg)
   end subroutine get_logical

   subroutine get_single(self, name, value, stat, errmsg)
      class(emcs_solver), intent(in) :: self
      character(*), intent(in) :: name
      real(real32), intent(out) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      real(c_double) :: number
      type(attempt) :: try
      call read_number(try, self%held, name, number)
      if (number > huge(value)) call refuse_variable(try, name)
      value = real(merge(number, 0.0_c_double, ok(try)), real32)
      call finish(try, stat, errmsg)
   end subroutine get_single

   subroutine get_double(self, name, value, stat, errmsg)
      class(emcs_solver), intent(in) :: self
      character(*), intent(in) :: name
      real(c_double), intent(out) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      call read_number(try, self%held, name, value)
      call finish(try, stat, errmsg)
   end subroutine get_double

   subroutine get_string(self, name, value, stat, errmsg)
      class(emcs_solver), intent(in) :: self
      character(*), intent(in) :: name
      character(*), intent(out) :: value
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      character(:), allocatable :: choice
      type(c_ptr) :: found
      type(attempt) :: try
      found = c_null_ptr
      call begin_reading(try, self%held)
      call check_string(try, name)
      if (ok(try)) call take(try, c_get_choice(try%handle, trim(name)//c_null_char, found))
      call copy_string(found, choice)
      if (len(choice) > len(value)) call refuse_variable(try, name)
      value = ''
      if (ok(try)) value = choice
      call finish(try, stat, errmsg)
   end subroutine get_string

   !> The name of option number `index`, from 1; '' after the last.
   function emcs_option_name(index) result(text)
      integer, intent(in) :: index
      character(:), allocatable :: text
      call copy_string(c_option_name(from_zero(index)), text)
   end function emcs_option_name

   !> The name of reading number `index`, from 1; '' after the last.
   function emcs_reading_name(index) result(text)
      integer, intent(in) :: index
      character(:), allocatable :: text
      call copy_string(c_reading_name(from_zero(index)), text)
   end function emcs_reading_name

   !> Value number `index` of an option or reading, from 1, the default first; '' after the last.
   function emcs_choice_name(name, index) result(text)
      character(*), intent(in) :: name
      integer, intent(in) :: index
      character(:), allocatable :: text
      text = ''
      if (scan(name, c_null_char) > 0) return
      call copy_string(c_choice_name(trim(name)//c_null_char, from_zero(index)), text)
   end function emcs_choice_name

   !> One line about an option or reading, or '' if there is none of that name.
   function emcs_describe(name) result(text)
      character(*), intent(in) :: name
      character(:), allocatable :: text
      text = ''
      if (scan(name, c_null_char) == 0) call copy_string(c_describe(trim(name)//c_null_char), text)
   end function emcs_describe

   !> A status in lower case, such as 'not_converged'; 'unknown' for any other value.
   function emcs_status_name(status) result(text)
      integer, intent(in) :: status
      character(:), allocatable :: text
      call copy_string(c_status_name(int(status, c_int32_t)), text)
   end function emcs_status_name

   !> 'major.minor.patch'
   function emcs_version() result(text)
      character(:), allocatable :: text
      call copy_string(c_version(), text)
   end function emcs_version

   pure integer(c_int32_t) function from_zero(index)
      integer, intent(in) :: index
      from_zero = int(min(int(max(index, 0), int64), int(huge(from_zero), int64)) - 1, c_int32_t)
   end function from_zero

   ! ---- The problem ------------------------------------------------------------------------------
   ! No array is declared contiguous: that lets a compiler copy one that it cannot prove to be so.

   !> The matrix of size(row_ptr) - 1 rows. Row i is entries row_ptr(i) to row_ptr(i + 1) - 1.
   subroutine set_matrix(self, row_ptr, col, val, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer(c_int32_t), intent(in) :: row_ptr(:), col(:)
      real(c_double), intent(in) :: val(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: n
      type(attempt) :: try
      call begin(try, self%held)
      call check_sets(try, 'row_ptr', row_ptr, 'col', col, n)
      call check_size(try, 'size(val)', size(val, kind=int64), 'size(col)', size(col, kind=int64))
      if (ok(try)) call take(try, c_set_matrix(try%handle, n, row_ptr, col, val))
      if (try%status >= 0) then
         try%state%rows = n
         try%state%entries = size(val, kind=int64)
      end if
      call finish(try, stat, errmsg)
   end subroutine set_matrix

   !> size(row_ptr) - 1 rows, from row `first` on, of a matrix of n rows and at most `entries`
   !> entries. Blocks come in order, and the one that ends at row n completes the matrix.
   subroutine set_rows(self, n, entries, first, row_ptr, col, val, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer(c_int32_t), intent(in) :: n, entries, first, row_ptr(:), col(:)
      real(c_double), intent(in) :: val(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: count
      type(attempt) :: try
      call begin(try, self%held)
      call check_sets(try, 'row_ptr', row_ptr, 'col', col, count)
      call check_size(try, 'size(val)', size(val, kind=int64), 'size(col)', size(col, kind=int64))
      if (ok(try)) call take(try, &
         c_set_rows(try%handle, n, entries, first, count, row_ptr, col, val))
      if (try%status >= 0) then
         if (first == 1) try%state%block_entries = 0
         try%state%block_entries = try%state%block_entries + size(val, kind=int64)
         if (first - 1 + count == n) then
            try%state%rows = n
            try%state%entries = try%state%block_entries
         end if
      end if
      call finish(try, stat, errmsg)
   end subroutine set_rows

   !> New values, laid out like `val` of the last matrix that was accepted, or of all its blocks.
   subroutine set_values(self, val, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      real(c_double), intent(in) :: val(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      call begin(try, self%held)
      call check_matrix(try)
      if (ok(try)) call check_size(try, 'size(val)', size(val, kind=int64), &
         "the matrix's count of entries", try%state%entries)
      if (ok(try)) call take(try, c_set_values(try%handle, val))
      call finish(try, stat, errmsg)
   end subroutine set_values

   !> Nodes with prescribed values, which b holds. An empty array clears the list.
   subroutine set_dirichlet(self, nodes, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer(c_int32_t), intent(in) :: nodes(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: count
      type(attempt) :: try
      call begin(try, self%held)
      call check_count(try, 'nodes', size(nodes, kind=int64), count)
      if (ok(try)) call take(try, c_set_dirichlet(try%handle, count, nodes))
      call finish(try, stat, errmsg)
   end subroutine set_dirichlet

   !> Support j is nodes(ptr(j):ptr(j + 1) - 1). ptr = [1] with no nodes clears the list.
   subroutine set_supports(self, ptr, nodes, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer(c_int32_t), intent(in) :: ptr(:), nodes(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: count
      type(attempt) :: try
      call begin(try, self%held)
      call check_sets(try, 'ptr', ptr, 'nodes', nodes, count)
      if (ok(try)) call take(try, c_set_supports(try%handle, count, ptr, nodes))
      call finish(try, stat, errmsg)
   end subroutine set_supports

   !> The subdomains of the local solves, laid out like supports.
   subroutine set_subdomains(self, ptr, nodes, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer(c_int32_t), intent(in) :: ptr(:), nodes(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: count
      type(attempt) :: try
      call begin(try, self%held)
      call check_sets(try, 'ptr', ptr, 'nodes', nodes, count)
      if (ok(try)) call take(try, c_set_subdomains(try%handle, count, ptr, nodes))
      call finish(try, stat, errmsg)
   end subroutine set_subdomains

   !> Coarse functions, laid out like supports, with a value beside each node.
   subroutine set_basis(self, ptr, nodes, values, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer(c_int32_t), intent(in) :: ptr(:), nodes(:)
      real(c_double), intent(in) :: values(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: count
      type(attempt) :: try
      call begin(try, self%held)
      call check_sets(try, 'ptr', ptr, 'nodes', nodes, count)
      call check_size(try, 'size(values)', size(values, kind=int64), &
         'size(nodes)', size(nodes, kind=int64))
      if (ok(try)) call take(try, c_set_basis(try%handle, count, ptr, nodes, values))
      call finish(try, stat, errmsg)
   end subroutine set_basis

   !> Vectors of low energy, one a column. An array without columns clears them.
   subroutine set_near_null(self, vectors, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      real(c_double), intent(in) :: vectors(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: count
      type(attempt) :: try
      call begin(try, self%held)
      call check_count(try, 'vectors', size(vectors, 2, int64), count)
      if (count > 0) call check_rows(try, 'size(vectors, 1)', size(vectors, 1, int64))
      if (ok(try)) call take(try, c_set_near_null(try%handle, count, vectors))
      call finish(try, stat, errmsg)
   end subroutine set_near_null

   !> Makes the near-null vectors the rigid-body modes. Each node has a column of 2 or 3 values.
   subroutine set_coordinates(self, coordinates, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      real(c_double), intent(in) :: coordinates(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: axes
      type(attempt) :: try
      call begin(try, self%held)
      call check_count(try, 'coordinates', size(coordinates, 1, int64), axes)
      call check_rows(try, 'size(coordinates)', size(coordinates, kind=int64))
      if (ok(try)) call take(try, c_set_coordinates(try%handle, axes, coordinates))
      call finish(try, stat, errmsg)
   end subroutine set_coordinates

   ! ---- Set-up and solution ----------------------------------------------------------------------

   !> All set-up. It must follow every change to the problem.
   subroutine build_coarse(self, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      call begin(try, self%held)
      if (ok(try)) call take(try, c_build_coarse(try%handle))
      call finish(try, stat, errmsg)
   end subroutine build_coarse

   !> Allocates `text` with what the last build made: a line for each level, and a last one that
   !> begins with 'built afresh' or 'reused'. Each ends in new_line('a'). The text is '' while
   !> nothing is built, and after a failure.
   subroutine summary(self, text, stat, errmsg)
      class(emcs_solver), intent(in) :: self
      character(:), allocatable, intent(out) :: text
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      text = ''
      call begin(try, self%held)
      if (ok(try)) call copy_string(c_summary(try%handle), text)
      call finish(try, stat, errmsg)
   end subroutine summary

   !> Allocates and fills the first coarse level's functions, laid out as for set_basis. After a
   !> failure the arrays are as they were.
   subroutine get_basis(self, ptr, nodes, values, stat, errmsg)
      class(emcs_solver), intent(in) :: self
      integer(c_int32_t), allocatable, intent(inout) :: ptr(:), nodes(:)
      real(c_double), allocatable, intent(inout) :: values(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t), allocatable :: new_ptr(:), new_nodes(:)
      real(c_double), allocatable :: new_values(:)
      real(c_double) :: count, entries
      integer :: failure
      type(attempt) :: try
      call begin(try, self%held)
      call read_number(try, self%held, 'basis_count', count)
      call read_number(try, self%held, 'basis_entries', entries)
      allocate (new_ptr(int(count) + 1), new_nodes(int(entries)), new_values(int(entries)), &
         stat=failure)
      if (failure /= 0) call refuse(try, EMCS_NO_MEMORY, 'there is no memory for the basis')
      if (ok(try)) call take(try, &
         c_get_basis(try%handle, int(entries, c_int32_t), new_ptr, new_nodes, new_values))
      if (try%status >= 0) then
         call move_alloc(new_ptr, ptr)
         call move_alloc(new_nodes, nodes)
         call move_alloc(new_values, values)
      end if
      call finish(try, stat, errmsg)
   end subroutine get_basis

   !> z = M r, with the symmetric preconditioner M.
   include 'emcs_ranks.inc'

   subroutine apply_values(self, r_size, r, z_size, z, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer(int64), intent(in) :: r_size, z_size
      real(c_double), intent(in) :: r(*)
      real(c_double), intent(inout) :: z(*)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      call begin(try, self%held)
      call check_rows(try, 'size(r)', r_size)
      call check_rows(try, 'size(z)', z_size)
      if (ok(try)) call take(try, c_apply(try%handle, r, z))
      call finish(try, stat, errmsg)
   end subroutine apply_values

   recursive subroutine solve_values(self, b_size, b, x_size, x, monitor, context, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      integer(int64), intent(in) :: b_size, x_size
      real(c_double), intent(in) :: b(*)
      real(c_double), intent(inout) :: x(*)
      procedure(emcs_monitor), optional :: monitor
      class(*), intent(inout), target, optional :: context
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(attempt) :: try
      call begin(try, self%held)
      call check_rows(try, 'size(b)', b_size)
      call check_rows(try, 'size(x)', x_size)
      if (ok(try)) call enter_solve(try, monitor, context)
      if (ok(try)) call leave_solve(try, c_solve(try%handle, b, x))
      call finish(try, stat, errmsg)
   end subroutine solve_values

   recursive subroutine solve_many(self, b, x, monitor, context, stat, errmsg)
      class(emcs_solver), intent(inout) :: self
      real(c_double), intent(in) :: b(:, :)
      real(c_double), intent(inout) :: x(:, :)
      procedure(emcs_monitor), optional :: monitor
      class(*), intent(inout), target, optional :: context
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int32_t) :: count
      type(attempt) :: try
      call begin(try, self%held)
      if (ok(try)) then
         if (size(b, kind=int64) == try%state%rows .and. size(b, 2) > 1) then
            call solve_values(self, size(b, kind=int64), b, size(x, kind=int64), x, monitor, &
               context, stat, errmsg)
            return
         end if
      end if
      call check_rows(try, 'size(b, 1)', size(b, 1, int64))
      call check_rows(try, 'size(x, 1)', size(x, 1, int64))
      call check_size(try, 'size(x, 2)', size(x, 2, int64), 'size(b, 2)', size(b, 2, int64))
      call check_count(try, 'b', size(b, 2, int64), count)
      if (ok(try)) call enter_solve(try, monitor, context)
      if (ok(try)) call leave_solve(try, c_solve_many(try%handle, count, b, x))
      call finish(try, stat, errmsg)
   end subroutine solve_many

   subroutine enter_solve(try, monitor, context)
      type(attempt), intent(inout) :: try
      procedure(emcs_monitor), optional :: monitor
      class(*), intent(inout), target, optional :: context
      type(c_funptr) :: callback
      callback = c_null_funptr
      nullify (try%state%context)
      if (present(context)) try%state%context => context
      if (present(monitor)) then
         try%state%monitor => monitor
         callback = c_funloc(on_iteration)
      end if
      call take(try, c_set_monitor(try%handle, callback, c_loc(try%state)))
      try%state%solving = ok(try)
   end subroutine enter_solve

   ! A monitor may have dropped the last share, and the handle had to outlast the solve.
   subroutine leave_solve(try, status)
      type(attempt), intent(inout) :: try
      integer(c_int32_t), intent(in) :: status
      call take(try, status)
      try%state%solving = .false.
      call close_if_unused(try%state)
   end subroutine leave_solve
end module emcs
