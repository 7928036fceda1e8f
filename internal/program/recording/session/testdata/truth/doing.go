package main

import (
	"net"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A deed is what the holder of a contended lock does, after a little computing.
var deeds = map[string]func() (do func()){
	"cpu": func() func() { return compute },
	"file": func() func() {
		file, _ := os.CreateTemp("", "truth")
		os.Remove(file.Name())
		page := make([]byte, 8<<20)
		return func() {
			file.WriteAt(page, 0) // file
		}
	},
	"network": func() func() {
		listener, _ := net.Listen("tcp", "127.0.0.1:0")
		client, _ := net.Dial("tcp", listener.Addr().String())
		server, _ := listener.Accept()
		go func() {
			for word := []byte{0}; ; server.Write(word) {
				server.Read(word)
				time.Sleep(2 * time.Millisecond)
			}
		}()
		return func() {
			client.Write([]byte{0})
			client.Read([]byte{0}) // network
		}
	},
	"sleep": func() func() {
		return func() {
			time.Sleep(2 * time.Millisecond) // sleep
		}
	},
	"receive": func() func() {
		return func() {
			<-time.After(2 * time.Millisecond) // receive
		}
	},
	"gc": func() func() {
		for range 100_000 {
			heap = append(heap, new(string))
		}
		return func() {
			runtime.GC() // gc
		}
	},
	"runnable": func() func() {
		for range 2 * runtime.GOMAXPROCS(0) {
			go keepBusy()
		}
		return func() {
			runtime.Gosched() // runnable
		}
	},
}

var (
	heap []*string
	sink atomic.Uint64
	desk sync.Mutex
)

func compute() {
	// On one line, so that the truth is one line.
	x := uint64(1); for range 3_000_000 { x = x*x + 1 }; sink.Store(x) // cpu
}

func keepBusy() {
	for {
		spin(time.Second)
	}
}

// doing takes the deed from the environment, and puts busy goroutines beside it if asked.
func doing() {
	do := deeds[os.Getenv("DEED")]()
	for i := 0; os.Getenv("BUSY") != "" && i < 2*runtime.GOMAXPROCS(0); i++ {
		go keepBusy()
	}
	start := time.Now()
	inParallel(4, func(int) {
		for i := 0; i < 3 || time.Since(start) < 200*time.Millisecond; i++ {
			desk.Lock() // desk
			spin(20 * time.Microsecond)
			do()
			desk.Unlock()
		}
	})
}
