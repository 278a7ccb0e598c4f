package sandbox

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// A sandbox cannot be left, so each test starts this binary again to try things from inside one.
func TestMain(m *testing.M) {
	if len(os.Args) == 5 && os.Args[1] == "inside" {
		tryFromInside(os.Args[2], os.Args[3], os.Args[4])
		os.Exit(0)
	}
	os.Exit(m.Run())
}

func tryFromInside(folder, readable, address string) {
	runtime.LockOSThread()
	if err := Enter(readable); err != nil {
		panic(err)
	}
	report := func(what string, err error) {
		if !errors.Is(err, os.ErrPermission) {
			fmt.Print(what, " ")
		}
	}
	_, err := os.ReadFile(filepath.Join(folder, "open/file"))
	report("read-inside", err)
	_, err = os.ReadFile(filepath.Join(folder, "secret"))
	report("read-outside", err)
	report("write", os.WriteFile(filepath.Join(folder, "open/file"), nil, 0o600))
	report("remove", os.Remove(filepath.Join(folder, "secret")))
	_, err = net.Dial("tcp", address)
	report("connect", err)
	report("signal", unix.Kill(os.Getppid(), 0))
	report("exec", unix.Exec(os.Args[0], []string{os.Args[0], "-test.list=none"}, nil))
	fmt.Print("end")
}

func allowedWith(t *testing.T, readable func(folder string) string) string {
	folder := t.TempDir()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	err = errors.Join(err,
		os.Mkdir(filepath.Join(folder, "open"), 0o700),
		os.WriteFile(filepath.Join(folder, "open/file"), []byte("open"), 0o600),
		os.WriteFile(filepath.Join(folder, "secret"), []byte("secret"), 0o600),
	)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	child := exec.Command(os.Args[0], "inside", folder, readable(folder), listener.Addr().String())
	output, err := child.CombinedOutput()
	if err != nil {
		t.Fatal(err, string(output))
	}
	return strings.TrimSpace(string(output))
}

func TestWithNoFolderEverythingIsDenied(t *testing.T) {
	if allowed := allowedWith(t, func(string) string { return "" }); allowed != "end" {
		t.Errorf("allowed: %s", allowed)
	}
}

func TestWithAFolderOnlyReadingItIsAllowed(t *testing.T) {
	expected := "read-inside end"
	if _, _, errno := unix.Syscall(unix.SYS_LANDLOCK_CREATE_RULESET, 0, 0, unix.LANDLOCK_CREATE_RULESET_VERSION); errno != 0 {
		t.Log("this kernel has no Landlock")
		expected = "read-inside read-outside end"
	}
	if allowed := allowedWith(t, func(folder string) string { return filepath.Join(folder, "open") }); allowed != expected {
		t.Errorf("allowed: %s, expected: %s", allowed, expected)
	}
}
