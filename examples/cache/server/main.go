// Server answers HTTP requests from a cache.Store, on loopback, and sends itself some. A few are slow, for the manual to record.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/lockbench/lockbench/examples/cache"
)

const (
	keys    = 500_000
	clients = 8
)

func main() {
	duration := flag.Duration("for", 3*time.Second, "how long to run")
	flag.Parse()
	var store cache.Store
	expires := time.Now().Add(time.Hour)
	for key := range keys {
		store.Put(strconv.Itoa(key), "value", expires)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		value, _ := store.Get(r.URL.Path[1:])
		_, _ = io.WriteString(w, value) // the client has gone
	}))
	defer server.Close()
	ctx, cancel := context.WithTimeout(context.Background(), *duration)
	defer cancel()
	go func() {
		for now := range time.Tick(100 * time.Millisecond) {
			store.Sweep(now)
		}
	}()
	latencies := load(ctx, server.URL)
	slices.Sort(latencies)
	at := func(share float64) time.Duration {
		return latencies[int(share*float64(len(latencies)))].Round(10 * time.Microsecond)
	}
	fmt.Printf("%d requests; latency p50 %v, p99.9 %v\n", len(latencies), at(0.5), at(0.999))
}

// load returns the latency of each request that it sent before ctx ended, and of one more from each client.
func load(ctx context.Context, url string) []time.Duration {
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: clients}}
	latencies := make([][]time.Duration, clients)
	var all sync.WaitGroup
	for i := range clients {
		all.Go(func() {
			for more := true; more; more = ctx.Err() == nil {
				start := time.Now()
				response, err := client.Get(url + "/" + strconv.Itoa(rand.IntN(keys)))
				if err != nil {
					log.Fatal(err)
				}
				_, _ = io.Copy(io.Discard, response.Body) // the next request would fail too
				_ = response.Body.Close()
				latencies[i] = append(latencies[i], time.Since(start))
			}
		})
	}
	all.Wait()
	return slices.Concat(latencies...)
}
