package child

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/lockbench/lockbench/impls"
	"github.com/lockbench/lockbench/internal/child/clock"
	"github.com/lockbench/lockbench/internal/child/trial"
	"github.com/lockbench/lockbench/internal/system/pause"
)

// A server is the state of one Serve.
type server struct {
	catalogue *impls.Catalogue
	output    sync.Mutex
	reply     Reply
}

// Serve answers one request from a parent process. The caller must then exit.
func Serve(catalogue *impls.Catalogue) error {
	s, input := &server{catalogue: catalogue}, bufio.NewReader(os.Stdin)
	pauses := getReady()
	err := s.say(HeartbeatMarker, nil)
	if err != nil {
		return err
	}
	line, err := input.ReadBytes('\n')
	if err != nil {
		return fmt.Errorf("%s is for lockbench's own use: %w", Arg, err)
	}
	s.reply.StartupCPU = clock.ProcessCPU()
	pauses.Take()
	go func() {
		_, _ = io.Copy(io.Discard, input)
		os.Exit(1)
	}()
	go func() {
		for range time.Tick(5 * time.Second) {
			_ = s.say(HeartbeatMarker, nil) // the parent's death shows on standard input
		}
	}()
	err = s.answer(line)
	if err != nil {
		s.reply.Error = err.Error()
	}
	s.reply.Protocol, s.reply.Build, s.reply.Paused = Protocol, Build(), pauses.Take()
	text, err := json.Marshal(s.reply)
	if err != nil {
		return err
	}
	return s.say(ReplyMarker, text)
}

// getReady does what needs no request. Once that has come, the rest of the machine stands idle for this process.
func getReady() *pause.Watch {
	var all sync.WaitGroup
	defer all.Wait()
	all.Go(trial.GetReady)
	all.Go(func() {
		_ = json.Unmarshal([]byte(`{"trial": {"cell": {}}}`), new(Request)) // to study the types
	})
	return pause.NewWatch()
}

func (s *server) say(marker string, text []byte) error {
	s.output.Lock()
	defer s.output.Unlock()
	_, err := fmt.Printf("\n%s%s\n", marker, text)
	return err
}

func (s *server) answer(line []byte) error {
	var req Request
	err := json.Unmarshal(line, &req)
	if err != nil {
		return err
	}
	if req.Protocol != Protocol {
		return fmt.Errorf("it speaks protocol %d, not %d", Protocol, req.Protocol)
	}
	for _, cell := range req.Supports {
		refusal := ""
		if _, _, err := resolve(s.catalogue, cell); err != nil {
			refusal = err.Error()
		}
		s.reply.Refusals = append(s.reply.Refusals, refusal)
	}
	switch {
	case req.Case != nil:
		return s.check(*req.Case)
	case req.Trial != nil:
		return s.measure(*req.Trial)
	}
	return nil
}

func (s *server) check(c Case) error {
	impl, err := s.catalogue.Lookup(c.Impl)
	if err != nil {
		return err
	}
	outcome, err := c.Run(impl)
	s.reply.Outcome = &outcome
	return err
}

func (s *server) measure(req TrialRequest) error {
	impl, spec, err := resolve(s.catalogue, req.Cell)
	if err != nil {
		return err
	}
	req.Measured = func() {
		used := clock.ProcessCPU() - s.reply.StartupCPU
		_ = s.say(MeasuredMarker, strconv.AppendInt(nil, int64(used), 10)) // a failure shows with the reply
	}
	result, err := trial.Run(impl, spec, req.Config)
	s.reply.Trial = &result
	return err
}
