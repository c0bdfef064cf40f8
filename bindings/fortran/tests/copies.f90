! Counts what the binding takes from the heap. The linker sends malloc and its kin through here.
module copies
   use, intrinsic :: iso_c_binding
   use fixture
   implicit none
   private
   public :: test_copies, counted_malloc, counted_calloc, counted_realloc

   integer(c_size_t), volatile :: taken = 0
   logical, volatile :: counting = .false.

   interface
      type(c_ptr) function real_malloc(bytes) bind(c, name='__real_malloc')
         import
         integer(c_size_t), value :: bytes
      end function real_malloc
      type(c_ptr) function real_calloc(count, bytes) bind(c, name='__real_calloc')
         import
         integer(c_size_t), value :: count, bytes
      end function real_calloc
      type(c_ptr) function real_realloc(memory, bytes) bind(c, name='__real_realloc')
         import
         type(c_ptr), value :: memory
         integer(c_size_t), value :: bytes
      end function real_realloc
   end interface

contains

   type(c_ptr) function counted_malloc(bytes) bind(c, name='__wrap_malloc')
      integer(c_size_t), value :: bytes
      if (counting) taken = taken + bytes
      counted_malloc = real_malloc(bytes)
   end function counted_malloc

   type(c_ptr) function counted_calloc(count, bytes) bind(c, name='__wrap_calloc')
      integer(c_size_t), value :: count, bytes
      if (counting) taken = taken + count*bytes
      counted_calloc = real_calloc(count, bytes)
   end function counted_calloc

   type(c_ptr) function counted_realloc(memory, bytes) bind(c, name='__wrap_realloc')
      type(c_ptr), value :: memory
      integer(c_size_t), value :: bytes
      if (counting) taken = taken + bytes
      counted_realloc = real_realloc(memory, bytes)
   end function counted_realloc

   subroutine test_copies()
      type(emcs_solver) :: s
      real(dp) :: loads(n, 2), x(n, 2)
      integer :: every(n + 1), i
      every = [(i, i=1, n + 1)]
      loads = spread(b, 2, 2)
      ! In a buffer the library itself takes nothing from the heap.
      call s%create(buffer_bytes=2_int64**23)
      counting = .true.
      call pass_arrays(s, every, loads, x)
      counting = .false.
      call check(taken < n, 'contiguous arrays are not copied')
      call check(solves(b, x(:, 2)), 'the counted solve')
      counting = .true.
      call s%solve(b, x(n:1:-1, 1))
      counting = .false.
      call check(taken >= 8*n, 'the count sees the copy of a section')
   end subroutine test_copies

   ! The compiler cannot know here that the arrays are contiguous.
   subroutine pass_arrays(s, every, loads, x)
      type(emcs_solver), intent(inout) :: s
      integer, intent(in) :: every(:)
      real(dp), intent(in) :: loads(:, :)
      real(dp), intent(inout) :: x(:, :)
      call s%set_matrix(row_ptr, col, val)
      call s%set_values(val)
      call s%set_dirichlet(every(:n))
      call s%set_dirichlet(every(:0))
      call s%set_supports(every, every(:n))
      call s%set_subdomains(every, every(:n))
      call s%set_basis(every, every(:n), loads(:, 1))
      call s%set_near_null(loads)
      call s%set('method', 'direct')
      call s%build_coarse()
      call s%apply(loads(:, 1), x(:, 1))
      call s%solve(loads(:, 1), x(:, 1))
      call s%solve(loads, x)
   end subroutine pass_arrays
end module copies
