// Orders is a small HTTP server for the manual to work on. It listens on loopback and sends itself requests.
// Those that only read are slower than they need be.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

func main() {
	duration := flag.Duration("for", 2*time.Second, "how long to run")
	flag.Parse()
	err := run(*duration)
	if err != nil {
		log.Fatal(err)
	}
}

func run(duration time.Duration) error {
	dir, err := os.MkdirTemp("", "orders")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	journal, err := os.OpenFile(filepath.Join(dir, "journal"), os.O_CREATE|os.O_WRONLY|os.O_APPEND|os.O_SYNC, 0o600)
	if err != nil {
		return err
	}
	defer journal.Close()
	book, routes := &Book{counts: map[string]int{}, journal: journal}, http.NewServeMux()
	routes.HandleFunc("POST /{item}", func(w http.ResponseWriter, r *http.Request) {
		err := book.Place(r.PathValue("item"))
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	})
	routes.HandleFunc("GET /{item}", func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintln(w, book.Count(r.PathValue("item"))) // the client has gone
	})
	server := httptest.NewServer(routes)
	defer server.Close()

	methods := []string{"POST", "POST", "GET", "GET"}
	latencies := make([][]time.Duration, len(methods))
	var clients sync.WaitGroup
	for i, method := range methods {
		clients.Go(func() { latencies[i] = send(method, server.URL+"/tea", duration) })
	}
	clients.Wait()
	reads := slices.Concat(latencies[2:]...)
	slices.Sort(reads)
	fmt.Printf("%d reads; median latency %v\n", len(reads), reads[len(reads)/2].Round(time.Microsecond))
	return nil
}

// send makes one request after another, and at least one.
func send(method, url string, duration time.Duration) (latencies []time.Duration) {
	client := &http.Client{Transport: new(http.Transport)}
	request, err := http.NewRequest(method, url, nil)
	for end := time.Now().Add(duration); err == nil && (latencies == nil || time.Now().Before(end)); {
		start := time.Now()
		var response *http.Response
		response, err = client.Do(request)
		if err == nil {
			_, _ = io.Copy(io.Discard, response.Body) // the next request would fail too
			err = response.Body.Close()
		}
		latencies = append(latencies, time.Since(start))
	}
	if err != nil {
		log.Fatal(err)
	}
	return latencies
}
