! Every call, with good input and with bad.
module calls
   use fixture
   implicit none
   private
   public :: test_calls

   type :: watch
      type(emcs_solver) :: solver, other
      integer :: seen = 0, last = huge(0)
   end type watch

contains

   subroutine test_calls()
      call test_words()
      call test_listed_names()
      call test_options()
      call test_bad_matrices()
      call test_row_blocks()
      call test_solves()
      call test_summary()
      call test_sections()
      call test_lists()
      call test_near_null()
      call test_monitor()
   end subroutine test_calls

   subroutine test_words()
      integer :: before
      before = checks
      include 'statuses.inc'
      call check(checks > before, 'emcs.h has statuses')
      call check(emcs_status_name(77) == 'unknown', 'an unknown status')
      call check(verify(emcs_version(), '0123456789.') == 0, 'the version is numbers')
      call check(len(emcs_version()) >= 5, 'the version has three parts')
      call check(emcs_option_name(0)//emcs_reading_name(-huge(0)) == '', 'lists start at 1')
      call check(emcs_choice_name('method  ', 1) == 'auto', 'the default is choice 1')
      call check(emcs_describe('colour')//emcs_describe('tol'//achar(0)) == '', 'no such name')
      call check(emcs_choice_name('method'//achar(0), 1) == '', 'a NUL matches no name')
   end subroutine test_words

   subroutine check_status(constant, number, name)
      integer, intent(in) :: constant, number
      character(*), intent(in) :: name
      character(:), allocatable :: text
      integer :: i
      text = emcs_status_name(constant)
      do i = 1, len(text)
         if (lge(text(i:i), 'a')) text(i:i) = achar(iachar(text(i:i)) - iachar('a') + iachar('A'))
      end do
      call check(constant == number .and. 'EMCS_'//text == name, name)
   end subroutine check_status

   subroutine test_listed_names()
      type(emcs_solver) :: s
      integer :: options, readings
      call s%create()
      options = 0
      do while (emcs_option_name(options + 1) /= '')
         options = options + 1
         call check_name(s, emcs_option_name(options), .true.)
      end do
      readings = 0
      do while (emcs_reading_name(readings + 1) /= '')
         readings = readings + 1
         call check_name(s, emcs_reading_name(readings), .false.)
      end do
      call check(min(options, readings) > 10, 'the lists are there')
   end subroutine test_listed_names

   subroutine check_name(s, name, is_option)
      type(emcs_solver), intent(inout) :: s
      character(*), intent(in) :: name
      logical, intent(in) :: is_option
      character(40) :: choice
      real(dp) :: number
      integer :: k
      call check(emcs_describe(name) /= '', 'a line about '//name)
      if (emcs_choice_name(name, 1) == '') then
         call s%get(name, number)
         call s%set(name, number, stat)
         call check((stat == EMCS_OK) .eqv. is_option, 'only an option can be set: '//name)
         return
      end if
      call s%get(name, choice)
      k = 1
      do while (is_option .and. emcs_choice_name(name, k) /= '')
         call s%set(name, emcs_choice_name(name, k), stat, errmsg)
         call s%get(name, choice)
         if (stat /= EMCS_OK) call expect(EMCS_BAD_INPUT, 'on this processor')
         if (stat == EMCS_OK) call check(choice == emcs_choice_name(name, k), name//'='//choice)
         k = k + 1
      end do
   end subroutine check_name

   subroutine test_options()
      type(emcs_solver) :: s
      character(3) :: short
      character(12) :: word
      integer :: whole
      integer(int64) :: long
      real :: single
      logical :: flag
      call s%create()
      errmsg = 'untouched'
      call s%set('levels   ', 3, stat, errmsg)
      call expect(EMCS_OK, 'untouched')
      call s%get('levels', long)
      call s%set('max_iterations', long + 4)
      call s%get('max_iterations', whole)
      call s%set('tol', 0.25)
      call s%get('tol', single)
      call s%set('use_guess', .true.)
      call s%get('use_guess', flag)
      call s%set('method ', 'direct   ')
      call s%get('method', word)
      call check(whole == 7 .and. abs(single - 0.25) <= 0, 'numbers come back')
      call check(flag .and. word == 'direct', 'a logical and a string come back')
      call s%get('tol', whole, stat, errmsg)
      call expect(EMCS_BAD_INPUT, '`tol` does not fit')
      call s%get('levels', flag, stat, errmsg)
      call expect(EMCS_BAD_INPUT, '`levels` does not fit')
      call s%get('method', short, stat, errmsg)
      call expect(EMCS_BAD_INPUT, '`method` does not fit')
      call s%set('absolute_tol', 1e100_dp)
      call s%get('absolute_tol', long, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'does not fit')
      call s%get('absolute_tol', single, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'does not fit')
      call s%set('method', 'direct'//achar(0), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'NUL')
      call s%set('tol'//achar(0), 0, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'NUL')
      call s%get('', word, stat, short)
      call check(stat == EMCS_BAD_INPUT .and. short == 'unk', 'a short errmsg is cut')
   end subroutine test_options

   subroutine test_bad_matrices()
      real(dp), parameter :: four(4) = [2, -1, -1, 2]
      type(emcs_solver) :: s
      call s%create()
      call s%set_values(val, stat, errmsg)
      call expect(EMCS_WRONG_ORDER, 'no matrix')
      call prepare(s)
      call s%set_matrix(row_ptr(:0), col, val, stat, errmsg)
      call expect(EMCS_BAD_INPUT, '`row_ptr` is empty')
      call s%set_matrix([1], col(:0), val(:0), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'at least one row')
      call s%set_matrix([0, 2, 4], [0, 1, 0, 1], four, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'row_ptr(1) is 0')
      call s%set_matrix([1, 900, 5], [1, 2, 1, 2], four, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'falls at position 3')
      call s%set_matrix([1, 3, 6], [1, 2, 1, 2], four, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(col) is 4')
      call s%set_matrix([1, 3, 5], [1, 2, 1, 2], four(:3), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(val) is 3')
      call s%set_matrix([1, 3, 5], [1, 2, 1, 3], four, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'row 2 has column 3, outside 1 to 2')
      call s%set_matrix([1, 3, 5], [1, 2, 2, 1], four, stat, errmsg)
      call expect(EMCS_NOT_SYMMETRIC, 'symmetric')
      call s%set_values(four, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'which is 5998')
      call check_solves(s, 'a refused matrix keeps the old one')
   end subroutine test_bad_matrices

   subroutine test_row_blocks()
      integer, parameter :: half = n/2
      type(emcs_solver) :: s
      integer :: cut, round
      cut = row_ptr(half + 1) - 1
      call s%create()
      do round = 1, 2
         call s%set_rows(n, entries + 9, 1, row_ptr(:half + 1), col(:cut), val(:cut))
      end do
      call s%build_coarse(stat, errmsg)
      call expect(EMCS_WRONG_ORDER, 'rows 1001 to 2000 are missing')
      call s%set_rows(n, entries + 9, half + 1, [1, 4], col(:2), val(:2), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(col) is 2')
      call s%set_rows(n, entries + 9, half + 1, [1, 4], col(:3), val(:2), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(val) is 2')
      call s%set_rows(n, entries + 9, half + 1, row_ptr(half + 1:) - cut, col(cut + 1:), &
         val(cut + 1:))
      call s%build_coarse()
      call check_solves(s, 'a matrix in blocks')
      call s%set_rows(2, 2, 1, [1, 2], [1], [1.0_dp])
      call s%set_rows(2, 2, 2, [1, 2], [3], [1.0_dp], stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'row 2 has column 3')
      call s%set_values(val(:cut), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'which is 5998')
      call s%set_values(val)
      call s%build_coarse()
      call check_solves(s, 'a refused block keeps the old matrix')
   end subroutine test_row_blocks

   subroutine test_solves()
      type(emcs_solver) :: s
      real(dp) :: x(n), z(n), many(n, 2), plane(n/4, 4), space(n/20, 4, 5), field(2, n/8, 2, 2)
      s = built()
      call s%solve(reshape(b, shape(plane)), plane)
      call s%solve(reshape(b, shape(space)), space)
      call s%solve(reshape(b, shape(field)), field)
      call check(solves(b, [plane]) .and. solves(b, [space]) .and. solves(b, [field]), 'grids')
      call s%solve(reshape(b, shape(space)), space(2:, :, :), stat=stat, errmsg=errmsg)
      call expect(EMCS_BAD_INPUT, 'size(x) is 1980')
      call s%apply(reshape(b, shape(plane)), plane)
      call s%apply(reshape(b, shape(space)), space)
      call s%apply(reshape(b, shape(field)), field)
      call s%apply(b, x)
      call check(maxval(abs([plane] - x) + abs([space] - x) + abs([field] - x)) <= 0, 'M on grids')
      call s%apply(b, x)
      call s%apply(times(b), z)
      call check(dot_product(b, x) > 0, 'M is positive')
      call check(abs(dot_product(times(b), x)/dot_product(b, z) - 1) < 1e-5_dp, 'M is symmetric')
      call s%apply(b(2:), z, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(r) is 1999')
      call s%apply(b, z(2:), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(z) is 1999')
      call s%solve([b, b], x, stat=stat, errmsg=errmsg)
      call expect(EMCS_BAD_INPUT, 'size(b) is 4000')
      call s%solve(b, x(:0), stat=stat, errmsg=errmsg)
      call expect(EMCS_BAD_INPUT, 'size(x) is 0')
      call s%solve(spread(b, 2, 3), many, stat=stat, errmsg=errmsg)
      call expect(EMCS_BAD_INPUT, 'size(x, 2) is 2')
      call s%solve(spread(b(2:), 2, 2), many, stat=stat, errmsg=errmsg)
      call expect(EMCS_BAD_INPUT, 'size(b, 1) is 1999')
      call s%solve(spread(b, 2, 2), many(2:, :), stat=stat, errmsg=errmsg)
      call expect(EMCS_BAD_INPUT, 'size(x, 1) is 1999')
      call s%solve(spread(b, 2, 0), many(:, :0), stat=stat)
      call check(stat == EMCS_OK, 'no right-hand sides')
      call s%set_values(2*val)
      call s%build_coarse()
      call s%set('tol', 0)
      call s%solve(b, x, stat=stat, errmsg=errmsg)
      call expect(EMCS_ACCURACY_LIMIT, 'floor')
      call check(solves(b, 2*x), 'new values, solved to the floor')
      call s%set('max_iterations', 2)
      many = 0
      call s%solve(reshape([0*b, b], [n, 2]), many, stat=stat, errmsg=errmsg)
      call expect(EMCS_NOT_CONVERGED, '(right-hand side 2)')
      call check(norm2(2*many(:, 2) - 2*x) < norm2(x), 'the last iterate is left')
   end subroutine test_solves

   subroutine test_summary()
      type(emcs_solver) :: s
      character(:), allocatable :: text
      call s%summary(text, stat, errmsg)
      call expect(EMCS_WRONG_ORDER, 'never created')
      call s%create()
      call s%summary(text)
      call check(len(text) == 0, 'no summary before a build')
      call prepare(s)
      call s%summary(text)
      call check(index(text, 'level 1: 2000 rows') == 1, 'the summary has the rows: '//text)
      call check(index(text, new_line('a')//'built afresh') > 0, 'a first build: '//text)
      call s%set_values(1.25_dp*val)
      call s%build_coarse()
      call s%summary(text)
      call check(index(text, new_line('a')//'reused') > 0, 'a second build: '//text)
      call s%set('rebuild', 'finest')
      call s%set_values(val)
      call s%build_coarse()
      call s%summary(text)
      call check(index(text, 'reused the coarse levels') > 0, 'rebuild=finest: '//text)
      call check_solves(s, 'a solve on the coarse levels of other values')
   end subroutine test_summary

   subroutine test_sections()
      type(emcs_solver) :: s
      integer, allocatable :: pairs(:, :)
      real(dp), allocatable :: loads(:, :), x(:, :), values(:, :)
      integer :: k
      allocate (pairs(2, entries), values(2, entries), loads(n, 5), x(2*n, 10))
      pairs = 0
      pairs(1, :n + 1) = row_ptr
      pairs(2, :) = col
      values = spread(val, 1, 2)
      call s%create()
      call s%set_matrix(pairs(1, :n + 1), pairs(2, :), values(2, :))
      call s%build_coarse()
      x = 7
      call s%solve(b(n:1:-1), x(::2, 1))
      call check(solves(b(n:1:-1), x(::2, 1)), 'reversed and strided vectors')
      loads = reshape([(b + k, k=1, 5)], [n, 5])
      call s%solve(loads, x(::2, ::2))
      call check(all([(solves(loads(:, k), x(::2, 2*k - 1)), k=1, 5)]), 'a strided block')
      call check(maxval(abs(x(2::2, :) - 7)) + maxval(abs(x(:, 2::2) - 7)) <= 0, 'gaps are kept')
      call s%set('use_guess', .true.)
      call s%solve(loads(:, 2), x(::2, 3))
      call s%get('iterations', k)
      call check(k == 0, 'a strided guess is read')
   end subroutine test_sections

   subroutine test_lists()
      integer, parameter :: width = 20, sets = n/width
      type(emcs_solver) :: s
      integer, allocatable :: ptr(:), nodes(:)
      real(dp), allocatable :: values(:)
      real(dp) :: x(n), r(n)
      integer :: i
      call s%create()
      call s%set_supports([(1 + width*i, i=0, sets)], [(i, i=1, n)])
      call prepare(s)
      call s%get_basis(ptr, nodes, values)
      call check(size(ptr) == sets + 1 .and. ptr(1) == 1, 'a function for each support')
      call check(all(nodes == [(i, i=1, n)]) .and. all(abs(values - 1) < 1e-4_dp), 'they sum to 1')
      call s%set_supports([1], nodes(:0))
      call s%get_basis(ptr, nodes, values, stat, errmsg)
      call expect(EMCS_WRONG_ORDER, 'build_coarse')
      call s%set_subdomains(ptr(:2), nodes(:width))
      call s%set_basis(ptr(:4), nodes(:3*width), values(:3*width))
      call s%set('coarse', 'given')
      call s%build_coarse(stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'node 21 is in no subdomain')
      call s%set_subdomains(ptr, nodes)
      call s%build_coarse()
      call s%get('coarse_size', i)
      call check(i == 3, 'the given basis is used')
      call check_solves(s, 'given subdomains and basis')
      call s%set_supports(ptr, nodes(2:), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(nodes) is 1999')
      call s%set_subdomains(ptr - 1, nodes, stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'ptr(1) is 0')
      call s%set_basis(ptr, nodes, values(2:), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(values) is 1999')
      call s%set_dirichlet([0])
      call s%build_coarse(stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'outside 1 to 2000')
      call s%set_dirichlet([n])
      call s%build_coarse()
      call s%solve(b, x)
      r = b - times(x)
      call check(abs(x(n) - b(n)) <= 0 .and. norm2(r(:n - 1)) < 2e-8_dp*norm2(b), 'a fixed node')
      call s%set_dirichlet([integer ::])
      call s%build_coarse()
      call check_solves(s, 'an empty list clears')
   end subroutine test_lists

   subroutine test_near_null()
      type(emcs_solver) :: s
      real(dp) :: modes(n, 2)
      real(dp), allocatable :: countless(:, :)
      integer :: i, with_one, with_two
      s = built()
      modes(:, 1) = 1
      modes(:, 2) = [(i, i=1, n)]
      call s%set_supports([(1 + 20*i, i=0, n/20)], [(i, i=1, n)])
      call s%set_near_null(modes)
      call s%build_coarse()
      call s%get('basis_count', with_two)
      call check_solves(s, 'near-null vectors')
      call s%set_near_null(modes(:, :0))
      call s%build_coarse()
      call s%get('basis_count', with_one)
      call check(with_two == 2*with_one, 'each column counts, and none clears')
      call s%set_coordinates(reshape(modes(:, 2), [2, n/2]))
      call s%build_coarse()
      call s%get('basis_count', with_two)
      call check(with_two == 3*with_one, 'a plane has three rigid-body modes')
      call s%set_coordinates(transpose(modes), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(coordinates)')
      call s%set_near_null(transpose(modes), stat, errmsg)
      call expect(EMCS_BAD_INPUT, 'size(vectors, 1) is 2;')
      allocate (countless(0, 2_int64**31))
      call s%set_near_null(countless, stat, errmsg)
      call expect(EMCS_TOO_LARGE, '2147483648')
   end subroutine test_near_null

   subroutine test_monitor()
      type(watch) :: state
      type(emcs_solver) :: s
      real(dp) :: x(n, 1)
      integer :: iterations
      s = built()
      state%solver = s
      state%other = built()
      call s%solve(b, x(:, 1), meddle, state)
      call s%get('iterations', iterations)
      call check(state%seen == iterations .and. solves(b, x(:, 1)), 'every iteration is seen')
      call check_solves(s, 'a monitor serves one call')
      state%seen = 0
      state%last = 2
      x = 0
      call s%solve(spread(b, 2, 1), x, meddle, state, stat, errmsg)
      call expect(EMCS_STOPPED, 'after 2 iterations')
      call check(state%seen == 2 .and. norm2(x) > 0, 'a stop leaves the iterate')
      call s%solve(b, x(:, 1), halt_without_context, stat=stat, errmsg=errmsg)
      call expect(EMCS_STOPPED, 'after 1 iteration')
   end subroutine test_monitor

   subroutine meddle(progress)
      type(emcs_progress), intent(inout) :: progress
      real(dp) :: x(n)
      integer :: levels
      select type (state => progress%context)
      type is (watch)
         state%seen = state%seen + 1
         call check(progress%iteration == state%seen .and. progress%residual > 0, 'the progress')
         progress%halt = state%seen == state%last
         call state%solver%get('level_count', levels)
         call check(levels > 1, 'a monitor gets readings')
         call state%solver%destroy(stat, errmsg)
         call expect(EMCS_WRONG_ORDER, 'a monitor may only')
         call state%solver%solve(b, x, stat=stat, errmsg=errmsg)
         call expect(EMCS_WRONG_ORDER, 'a monitor may only')
         call state%other%solve(b, x, halt_without_context, stat=stat, errmsg=errmsg)
         call expect(EMCS_STOPPED, 'after 1 iteration')
      end select
   end subroutine meddle

   subroutine halt_without_context(progress)
      type(emcs_progress), intent(inout) :: progress
      progress%halt = .not. associated(progress%context)
   end subroutine halt_without_context
end module calls
