// Load for service.seq and its twin, of the kinds that wrk cannot make. It checks every answer,
// and prints: the good answers, the lost ones, the 99th percentile in microseconds of those that
// needed no computing, and the rude connections.
package main

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"math/rand"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

var (
	port        = flag.Int("port", 0, "on loopback")
	connections = flag.Int("connections", 100, "")
	length      = flag.Duration("for", 10*time.Second, "")
	rate        = flag.Int("rate", 0, "requests a second in all; 0 for as many as are answered")
	steps       = flag.Int("steps", 0, "that one request in a hundred asks to be computed")
	isRude      = flag.Bool("rude", false, "mix in resets, slow senders and malformed requests")

	sent, good, lost, rude atomic.Int64
	lock                   sync.Mutex
	waits                  []time.Duration
)

func dial() *net.TCPConn {
	connection, err := net.Dial("tcp4", fmt.Sprintf("127.0.0.1:%d", *port))
	if err != nil {
		panic(err)
	}
	return connection.(*net.TCPConn)
}

func ask(connection net.Conn, reader *bufio.Reader, path string) (string, bool) {
	connection.SetDeadline(time.Now().Add(time.Minute))
	fmt.Fprintf(connection, "GET %s HTTP/1.1\r\nHost: h\r\nUser-Agent: go\r\n\r\n", path)
	response, err := http.ReadResponse(reader, nil)
	if err != nil {
		return "", false
	}
	body, err := io.ReadAll(response.Body)
	return string(body), err == nil && response.StatusCode == 200
}

func behave(connection net.Conn, due time.Time, gap time.Duration) {
	reader := bufio.NewReader(connection)
	for ; ; due = due.Add(gap) {
		time.Sleep(time.Until(due))
		number, start := sent.Add(1), time.Now()
		isHeavy := *steps > 0 && number%100 == 0
		path := fmt.Sprintf("/users/%d?name=Ada", number)
		if isHeavy {
			path = fmt.Sprintf("/work/%d", *steps)
		}
		body, isGood := ask(connection, reader, path)
		wait := time.Since(start)
		if !isGood || !isHeavy && body != fmt.Sprintf(`{"agent":"go","id":%d,"name":"Ada"}`, number) {
			lost.Add(1)
			return
		}
		good.Add(1)
		if !isHeavy {
			lock.Lock()
			waits = append(waits, wait)
			lock.Unlock()
		}
		if *isRude && number%1000 == 0 { // so that good connections are made all along
			connection.Close()
			connection = dial()
			reader.Reset(connection)
		}
	}
}

const head = "POST /users/1 HTTP/1.1\r\nHost: h\r\n"

var nuisances = []string{
	"", head[:9], strings.Repeat(head+"\r\n", 50), head + "Content-Length: 90000\r\n\r\npart",
	"\x16\x03\x01\xff\r\n\r\n", head + "Content-Length: -1\r\n\r\n", head + "A b\r\n\r\n",
	head + "Transfer-Encoding: chunked\r\n\r\nzz\r\n", head + strings.Repeat("A", 100000),
}

func misbehave(random *rand.Rand) {
	for ; ; time.Sleep(20 * time.Millisecond) {
		connection := dial()
		connection.SetDeadline(time.Now().Add(100 * time.Millisecond))
		io.WriteString(connection, nuisances[random.Intn(len(nuisances))])
		if random.Intn(2) == 0 {
			connection.SetLinger(0)
		} else {
			connection.Read(make([]byte, 100))
		}
		connection.Close()
		rude.Add(1)
	}
}

func trickle(start string) {
	for {
		connection := dial()
		rude.Add(1)
		for _, err := io.WriteString(connection, start); err == nil; {
			time.Sleep(time.Second)
			_, err = io.WriteString(connection, "a")
		}
		connection.Close()
	}
}

func main() {
	flag.Parse()
	var all []net.Conn
	for range *connections {
		connection := dial()
		ask(connection, bufio.NewReader(connection), "/users/0")
		all = append(all, connection)
	}
	var gap time.Duration
	if *rate > 0 {
		gap = time.Second / time.Duration(*rate)
	}
	start := time.Now()
	for i, connection := range all {
		go behave(connection, start.Add(gap*time.Duration(i)), gap*time.Duration(len(all)))
	}
	for i := 0; *isRude && i < 100; i++ {
		go trickle(head + "A: ")
		go trickle(head + "Content-Length: 90000\r\n\r\n")
		if i < 10 {
			go misbehave(rand.New(rand.NewSource(int64(i))))
		}
	}
	time.Sleep(*length)
	lock.Lock()
	slices.Sort(waits)
	fmt.Println(good.Load(), lost.Load(), waits[len(waits)*99/100].Microseconds(), rude.Load())
}
