// The engine runs CUE or KCL for miru, apart from the process that holds the data.
// It reads one JSON request a line from standard input, and answers each with one line.
package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"runtime"
	"time"

	"miru/engine/cue"
	"miru/engine/kcl"
	"miru/engine/limits"
	"miru/engine/sandbox"
)

type handler interface {
	Handle(request []byte) (any, error)
}

type reply struct {
	Result any    `json:"result,omitempty"`
	Error  string `json:"error,omitempty"`
	// Spent asks for a new process, so that memory kept from one schema does not count against the next.
	Spent bool `json:"spent,omitempty"`
}

// Landlock binds one thread, and KCL needs the first thread's large stack.
func init() { runtime.LockOSThread() }

func main() {
	seconds := flag.Float64("seconds", 10, "processor time for one step")
	megabytes := flag.Uint64("megabytes", 1024, "memory")
	library := flag.String("kcl", "", "run KCL from this library, instead of CUE")
	readable := flag.String("readable", "", "the one folder that may be read")
	flag.Parse()

	watch, err := limits.Start(time.Duration(*seconds*float64(time.Second)), *megabytes<<20)
	exitOn(err)
	var engine handler = cue.New(watch.Step)
	if *library != "" {
		engine, err = kcl.Open(*library)
		exitOn(err)
	}
	exitOn(sandbox.Enter(*readable))

	replies := json.NewEncoder(os.Stdout)
	replies.SetEscapeHTML(false)
	for request := range readRequests() {
		watch.Step()
		result, err := engine.Handle(request)
		answer := reply{Result: result, Spent: watch.Rest()}
		if err != nil {
			answer.Error = err.Error()
		}
		exitOn(replies.Encode(answer))
	}
}

// readRequests ends the process when the input ends, even in the middle of a step: the parent is gone.
func readRequests() <-chan []byte {
	requests := make(chan []byte, 1)
	go func() {
		input := bufio.NewReaderSize(os.Stdin, 1<<16)
		for {
			line, err := input.ReadBytes('\n')
			if err != nil {
				os.Exit(0)
			}
			requests <- line
		}
	}()
	return requests
}

func exitOn(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "cannot run:", err)
		os.Exit(1)
	}
}
