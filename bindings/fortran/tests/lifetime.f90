! Allocators, and every way in which Fortran copies a solver or lets it go.
module lifetime
   use, intrinsic :: iso_c_binding
   use fixture
   implicit none
   private
   public :: test_lifetime

   integer(c_size_t), target :: live_bytes = 0

   type, extends(emcs_allocator) :: counter
      integer(c_size_t), pointer :: live
      integer(c_size_t) :: most = huge(0_c_size_t)
   contains
      procedure :: allocate => counter_allocate
      procedure :: release => counter_release
   end type counter

   type :: box
      type(emcs_solver) :: s
   end type box

   interface
      type(c_ptr) function malloc(bytes) bind(c)
         import
         integer(c_size_t), value :: bytes
      end function malloc
      subroutine free(memory) bind(c)
         import
         type(c_ptr), value :: memory
      end subroutine free
   end interface

contains

   subroutine test_lifetime()
      call run(test_assignment, 'assignment')
      call run(test_destroy, 'destroy')
      call run(test_arrays, 'arrays')
      call run(test_unseen_copies, 'unseen copies')
      call run(test_dropped_by_monitor, 'a monitor')
      call run(test_memory, 'memory')
   end subroutine test_lifetime

   subroutine run(test, what)
      procedure(test_assignment) :: test
      character(*), intent(in) :: what
      call test()
      call check(live_bytes == 0, 'all is freed once: '//what)
   end subroutine run

   type(c_ptr) function counter_allocate(self, bytes) result(memory)
      class(counter), intent(inout) :: self
      integer(c_size_t), intent(in) :: bytes
      memory = c_null_ptr
      if (self%live + bytes > self%most) return
      memory = malloc(bytes)
      self%live = self%live + bytes
   end function counter_allocate

   subroutine counter_release(self, memory, bytes)
      class(counter), intent(inout) :: self
      type(c_ptr), intent(in) :: memory
      integer(c_size_t), intent(in) :: bytes
      call free(memory)
      self%live = self%live - bytes
   end subroutine counter_release

   type(emcs_solver) function counted() result(s)
      call s%create(counter(live_bytes))
      call prepare(s)
   end function counted

   subroutine reset(s)
      type(emcs_solver), intent(out) :: s
      call check_gone(s)
   end subroutine reset

   subroutine test_assignment()
      type(emcs_solver) :: first, second, empty
      type(box) :: one, two
      first = counted()
      first = counted()
      first = first
      call check(live_bytes > 0, 'the allocator is used')
      second = first
      call reset(first)
      call check_solves(second, 'a share outlives the first variable')
      one%s = second
      two = one
      second = empty
      call check_gone(second)
      call one%s%create()
      call check_solves(two%s, 'a component is shared too')
   end subroutine test_assignment

   subroutine test_destroy()
      type(emcs_solver) :: first, second
      call first%destroy()
      call check_gone(first)
      first = counted()
      second = first
      call first%destroy()
      call first%destroy()
      call check(live_bytes == 0, 'destroy frees at once')
      first = counted()
      call check_gone(second)
      call second%destroy()
      call check_solves(first, 'a stale share does not reach the next solver')
   end subroutine test_destroy

   subroutine test_arrays()
      type(emcs_solver) :: fixed(2)
      type(emcs_solver), allocatable :: list(:), longer(:)
      integer :: length, i
      allocate (list(0))
      do length = 1, 3
         allocate (longer(length))
         do i = 1, size(list)
            longer(i) = list(i)
         end do
         longer(length) = counted()
         call move_alloc(longer, list)
      end do
      do i = 1, size(list)
         call check_solves(list(i), 'an array that has grown')
      end do
      fixed = list(2)
      fixed(1) = list(2)
      deallocate (list)
      call check_solves(fixed(1), 'an element that was assigned')
      call reset(fixed(1))
      call check_gone(fixed(2))
   end subroutine test_arrays

   ! Repeated, so that copies come to lie where freed owners lay.
   subroutine test_unseen_copies()
      type(emcs_solver) :: s
      type(emcs_solver), allocatable :: original, copy, list(:)
      integer :: i
      allocate (list(0))
      do i = 1, 4
         allocate (original)
         original = counted()
         allocate (copy, source=original)
         call check_solves(copy, 'a copy serves while its owner lives')
         deallocate (original)
         allocate (original, source=copy)
         s = counted()
         call check_gone(original)
         deallocate (original, copy)
         list = [list, s]
         call check_solves(list(i), 'an array constructor')
         if (i > 1) call check_gone(list(i - 1))
      end do
   end subroutine test_unseen_copies

   subroutine test_dropped_by_monitor()
      type(emcs_solver) :: owner
      type(emcs_solver), allocatable :: copy
      real(dp) :: x(n)
      owner = counted()
      allocate (copy, source=owner)
      call copy%solve(b, x, drop, owner)
      call check(solves(b, x) .and. live_bytes == 0, 'the handle lasts as long as the solve')
   end subroutine test_dropped_by_monitor

   subroutine drop(progress)
      type(emcs_progress), intent(inout) :: progress
      select type (owner => progress%context)
      type is (emcs_solver)
         call reset(owner)
      end select
   end subroutine drop

   subroutine test_memory()
      type(emcs_solver) :: s
      integer(int64) :: peak
      s = counted()
      call s%create(counter(live_bytes, 0), stat=stat, errmsg=errmsg)
      call expect(EMCS_NO_MEMORY, 'no memory')
      call s%create(buffer_bytes=1_int64, stat=stat, errmsg=errmsg)
      call expect(EMCS_NO_MEMORY, 'too small')
      call s%create(buffer_bytes=-1_int64, stat=stat, errmsg=errmsg)
      call expect(EMCS_BAD_INPUT, 'positive')
      call s%create(counter(live_bytes), 9999_int64, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'not both')
      call check_solves(s, 'a refused create keeps the old solver')
      call s%get('peak_bytes', peak)
      call s%create(buffer_bytes=peak)
      call prepare(s)
      call check_solves(s, 'a buffer of peak_bytes')
      call s%create(buffer_bytes=16000_int64)
      call s%set_matrix(row_ptr, col, val, stat, errmsg)
      call expect(EMCS_NO_MEMORY, 'memory')
   end subroutine test_memory
end module lifetime
