// Package sandbox has the kernel deny the process all but computing and talking on the pipes that it holds.
package sandbox

import (
	"errors"
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Enter cannot be undone. With a folder, the calling thread and those that it starts may read below it;
// without one, no file opens at all. What a kernel does not offer is left out, since the engines refuse
// the same things themselves.
func Enter(readable string) error {
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return fmt.Errorf("no_new_privs: %w", err)
	}
	if readable != "" {
		if err := confineReads(readable); err != nil && !unsupported(err) {
			return fmt.Errorf("landlock: %w", err)
		}
	}
	if err := filterCalls(readable != ""); err != nil && !unsupported(err) {
		return fmt.Errorf("seccomp: %w", err)
	}
	return nil
}

// EPERM is how a container's own filter refuses a call that it does not know.
func unsupported(err error) bool {
	return errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EOPNOTSUPP) ||
		errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EPERM)
}

func confineReads(folder string) error {
	const everyRightOfVersion1 = unix.LANDLOCK_ACCESS_FS_MAKE_SYM<<1 - 1
	handled := unix.LandlockRulesetAttr{Access_fs: everyRightOfVersion1}
	ruleset, _, errno := unix.Syscall(unix.SYS_LANDLOCK_CREATE_RULESET, uintptr(unsafe.Pointer(&handled)), unsafe.Sizeof(handled), 0)
	if errno != 0 {
		return errno
	}
	defer unix.Close(int(ruleset))

	parent, err := unix.Open(folder, unix.O_PATH|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(parent)
	rule := unix.LandlockPathBeneathAttr{
		Allowed_access: unix.LANDLOCK_ACCESS_FS_READ_FILE | unix.LANDLOCK_ACCESS_FS_READ_DIR,
		Parent_fd:      int32(parent),
	}
	if _, _, errno := unix.Syscall6(unix.SYS_LANDLOCK_ADD_RULE, ruleset, unix.LANDLOCK_RULE_PATH_BENEATH, uintptr(unsafe.Pointer(&rule)), 0, 0, 0); errno != 0 {
		return errno
	}
	if _, _, errno := unix.Syscall(unix.SYS_LANDLOCK_RESTRICT_SELF, ruleset, 0, 0); errno != 0 {
		return errno
	}
	return nil
}
