// Package early runs a trial of the lockbench command before the rest of the command has been initialised. The
// command imports it for that effect, and it hands the request to package child.
//
// Go initialises packages in the order of their import paths, each as soon as its own imports are
// done. This one needs only what a trial does, so its turn comes before that of the plots' fonts, the
// source tools and the flags, which a trial would start for nothing. A program with implementations
// of its own cannot do this, as its main supplies them; cli.Main serves its trials.
package early

import (
	"fmt"
	"os"

	"github.com/lockbench/lockbench/cmd/lockbench/internal/antspool"
	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child"
)

func init() {
	if len(os.Args) > 1 && os.Args[1] == child.Arg {
		go serve() // this goroutine is tied to its thread until main starts
		select {}
	}
}

func serve() {
	antspool.StopDefault()
	catalogue, err := impls.NewCatalogue(antspool.Impl())
	if err == nil {
		err = child.Serve(catalogue)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "lockbench:", err)
		os.Exit(2)
	}
	os.Exit(0)
}
