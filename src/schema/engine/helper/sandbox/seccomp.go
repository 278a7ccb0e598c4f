package sandbox

import (
	"fmt"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

var computing = []uint32{
	unix.SYS_READ, unix.SYS_READV, unix.SYS_PREAD64, unix.SYS_WRITE, unix.SYS_WRITEV, unix.SYS_LSEEK,
	unix.SYS_CLOSE, unix.SYS_FCNTL, unix.SYS_FSTAT,
	unix.SYS_BRK, unix.SYS_MMAP, unix.SYS_MUNMAP, unix.SYS_MREMAP, unix.SYS_MPROTECT, unix.SYS_MADVISE,
	unix.SYS_FUTEX, unix.SYS_SET_ROBUST_LIST, unix.SYS_RSEQ, unix.SYS_SCHED_YIELD, unix.SYS_SCHED_GETAFFINITY,
	unix.SYS_RT_SIGACTION, unix.SYS_RT_SIGPROCMASK, unix.SYS_RT_SIGRETURN, unix.SYS_SIGALTSTACK,
	unix.SYS_NANOSLEEP, unix.SYS_CLOCK_NANOSLEEP, unix.SYS_CLOCK_GETTIME, unix.SYS_GETTIMEOFDAY,
	unix.SYS_EPOLL_CREATE1, unix.SYS_EPOLL_CTL, unix.SYS_EPOLL_PWAIT, unix.SYS_EPOLL_PWAIT2, unix.SYS_EVENTFD2,
	unix.SYS_GETPID, unix.SYS_GETTID, unix.SYS_GETRANDOM, unix.SYS_RESTART_SYSCALL, unix.SYS_EXIT, unix.SYS_EXIT_GROUP,
}

var looking = []uint32{
	unix.SYS_NEWFSTATAT, unix.SYS_STATX, unix.SYS_GETDENTS64, unix.SYS_READLINKAT, unix.SYS_FACCESSAT, unix.SYS_GETCWD,
}

// Offsets into the kernel's seccomp_data; an argument's low half comes first on both architectures.
const (
	numberOffset       = 0
	architectureOffset = 4
	argumentsOffset    = 16
)

const (
	allow = unix.SECCOMP_RET_ALLOW
	deny  = unix.SECCOMP_RET_ERRNO | uint32(unix.EPERM)
)

type program = []unix.SockFilter

// filterCalls binds every thread to a list of allowed system calls.
func filterCalls(mayRead bool) error {
	filter := slices.Concat(
		program{load(architectureOffset), unlessEqual(architecture, 1), {Code: unix.BPF_JMP | unix.BPF_JA, K: 1}, give(deny)},
		program{load(numberOffset)},
		answer(computing, allow),
		// The C library falls back to clone, whose flags a filter can see.
		answer([]uint32{unix.SYS_CLONE3}, unix.SECCOMP_RET_ERRNO|uint32(unix.ENOSYS)),
		allowWhere(unix.SYS_CLONE, 0, unix.CLONE_THREAD, unix.CLONE_THREAD),
		allowWhere(unix.SYS_TGKILL, 0, ^uint32(0), uint32(os.Getpid())),
	)
	if mayRead {
		filter = slices.Concat(filter,
			answer(slices.Concat(looking, olderLooking), allow),
			allowWhere(unix.SYS_OPENAT, 2, unix.O_ACCMODE|unix.O_CREAT|unix.O_TRUNC, unix.O_RDONLY),
		)
	}
	filter = append(filter, give(deny))

	header := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	thread, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, unix.SECCOMP_FILTER_FLAG_TSYNC, uintptr(unsafe.Pointer(&header)))
	if errno != 0 {
		return errno
	}
	if thread != 0 {
		return fmt.Errorf("thread %d did not take the filter", thread)
	}
	return nil
}

func answer(calls []uint32, action uint32) (filter program) {
	for _, call := range calls {
		filter = append(filter, unlessEqual(call, 1), give(action))
	}
	return filter
}

func allowWhere(call, argument, mask, value uint32) program {
	return program{
		unlessEqual(call, 5),
		load(argumentsOffset + 8*argument),
		{Code: unix.BPF_ALU | unix.BPF_AND | unix.BPF_K, K: mask},
		unlessEqual(value, 1),
		give(allow),
		give(deny),
	}
}

func load(offset uint32) unix.SockFilter {
	return unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: offset}
}

func unlessEqual(value uint32, skip uint8) unix.SockFilter {
	return unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: value, Jf: skip}
}

func give(action uint32) unix.SockFilter {
	return unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: action}
}
