! Who keeps a C handle alive, and the callbacks that find their Fortran objects through it.
module emcs_lifetime
   use, intrinsic :: iso_c_binding
   use, intrinsic :: iso_fortran_env, only: int64
   use emcs_c, only: c_destroy
   implicit none
   private
   public :: emcs_progress, emcs_monitor, emcs_allocator, record, share, hold, state_of
   public :: open_record, close_record, close_if_unused, on_allocate, on_release, on_iteration

   !> What a monitor sees of an iteration.
   type :: emcs_progress
      integer :: iteration = 0 !< counted from 1
      real(c_double) :: residual = 0 !< CG's own relative residual
      class(*), pointer :: context => null() !< the `context` given to solve, if any
      logical :: halt = .false. !< set it to end the solve with EMCS_STOPPED
   end type emcs_progress

   !> Extend this to supply a solver's memory. Its procedures make no call on that solver.
   type, abstract :: emcs_allocator
   contains
      procedure(allocate_block), deferred :: allocate
      procedure(release_block), deferred :: release
   end type emcs_allocator

   abstract interface
      !> Sees each iteration. It may call `get`; the solver refuses its other calls.
      subroutine emcs_monitor(progress)
         import
         type(emcs_progress), intent(inout) :: progress
      end subroutine emcs_monitor
      !> Returns `bytes` bytes at any alignment, or c_null_ptr.
      type(c_ptr) function allocate_block(self, bytes)
         import
         class(emcs_allocator), intent(inout) :: self
         integer(c_size_t), intent(in) :: bytes
      end function allocate_block
      !> Gets a block back, with the size it was asked for.
      subroutine release_block(self, memory, bytes)
         import
         class(emcs_allocator), intent(inout) :: self
         type(c_ptr), intent(in) :: memory
         integer(c_size_t), intent(in) :: bytes
      end subroutine release_block
   end interface

   ! A C handle with all that must live as long. Fortran makes copies that no procedure sees
   ! (source=, array constructors), and they may outlive the handle. So a record is recycled, never
   ! deallocated, and its generation tells such a copy that the handle is gone.
   type :: record
      type(c_ptr) :: handle = c_null_ptr
      integer(int64) :: generation = 0
      integer(c_intptr_t), allocatable :: owners(:) ! addresses of the shares that keep it alive
      integer(int64) :: rows = 0, entries = 0 ! of the last accepted matrix
      integer(int64) :: block_entries = 0 ! in the blocks of an unfinished one
      logical :: solving = .false.
      procedure(emcs_monitor), pointer, nopass :: monitor => null()
      class(*), pointer :: context => null()
      class(emcs_allocator), allocatable :: allocator
      integer(c_int8_t), allocatable :: buffer(:)
      type(record), pointer :: next_spare => null()
   end type record

   type(record), pointer :: spare_records => null()

   ! Allocatable in a solver, so that move_alloc keeps its address and an unseen copy does not.
   type :: share
      type(record), pointer :: state => null()
      integer(int64) :: generation = 0
   contains
      final :: drop_share
   end type share

contains

   ! Makes `held` a share of `state`, or of nothing. It is reused in place: after `a = a`, gfortran
   ! still reads it.
   subroutine hold(held, state)
      type(share), allocatable, target, intent(inout) :: held
      type(record), pointer, intent(in) :: state
      if (.not. allocated(held)) allocate (held)
      if (.not. associated(state, state_of(held))) call drop_share(held)
      if (.not. associated(state)) return
      held%state => state
      held%generation = state%generation
      if (all(state%owners /= address(held))) state%owners = [state%owners, address(held)]
   end subroutine hold

   ! Elemental, since gfortran 12 gives a scalar finalizer the wrong address for a target.
   impure elemental subroutine drop_share(held)
      type(share), intent(inout), target :: held
      type(record), pointer :: state
      state => state_of(held)
      nullify (held%state)
      if (.not. associated(state)) return
      state%owners = pack(state%owners, state%owners /= address(held))
      call close_if_unused(state)
   end subroutine drop_share

   ! Null once the handle is gone.
   function state_of(held) result(state)
      type(share), intent(in) :: held
      type(record), pointer :: state
      state => held%state
      if (.not. associated(state)) return
      if (state%generation /= held%generation) nullify (state)
   end function state_of

   integer(c_intptr_t) function address(held)
      type(share), intent(in), target :: held
      address = transfer(c_loc(held), address)
   end function address

   recursive subroutine close_if_unused(state)
      type(record), pointer, intent(in) :: state
      if (size(state%owners) == 0 .and. .not. state%solving) call close_record(state)
   end subroutine close_if_unused

   subroutine open_record(state)
      type(record), pointer, intent(out) :: state
      !$omp critical (emcs_spare_records)
      state => spare_records
      if (associated(state)) spare_records => state%next_spare
      !$omp end critical (emcs_spare_records)
      if (.not. associated(state)) allocate (state)
      allocate (state%owners(0))
      state%rows = 0
   end subroutine open_record

   recursive subroutine close_record(state)
      type(record), pointer, intent(in) :: state
      state%generation = state%generation + 1
      call c_destroy(state%handle)
      state%handle = c_null_ptr
      deallocate (state%owners)
      if (allocated(state%allocator)) deallocate (state%allocator)
      if (allocated(state%buffer)) deallocate (state%buffer)
      !$omp critical (emcs_spare_records)
      state%next_spare => spare_records
      spare_records => state
      !$omp end critical (emcs_spare_records)
   end subroutine close_record

   type(c_ptr) function on_allocate(context, bytes) bind(c, name='')
      type(c_ptr), value :: context
      integer(c_size_t), value :: bytes
      type(record), pointer :: state
      call c_f_pointer(context, state)
      on_allocate = state%allocator%allocate(bytes)
   end function on_allocate

   subroutine on_release(context, memory, bytes) bind(c, name='')
      type(c_ptr), value :: context, memory
      integer(c_size_t), value :: bytes
      type(record), pointer :: state
      call c_f_pointer(context, state)
      call state%allocator%release(memory, bytes)
   end subroutine on_release

   recursive function on_iteration(context, iteration, residual) result(halt) bind(c, name='')
      type(c_ptr), value :: context
      integer(c_int32_t), value :: iteration
      real(c_double), value :: residual
      integer(c_int32_t) :: halt
      type(record), pointer :: state
      type(emcs_progress) :: progress
      call c_f_pointer(context, state)
      progress%iteration = iteration
      progress%residual = residual
      progress%context => state%context
      call state%monitor(progress)
      halt = merge(1_c_int32_t, 0_c_int32_t, progress%halt)
   end function on_iteration
end module emcs_lifetime
