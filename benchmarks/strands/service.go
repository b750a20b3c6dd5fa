// The twin of service.seq, with the same limits as net.http.serve where net/http has them.
package main

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"time"
)

type greeting struct {
	Agent string `json:"agent"`
	ID    int    `json:"id"`
	Name  string `json:"name"`
}

func reply(response http.ResponseWriter, value any) {
	text, _ := json.Marshal(value)
	response.Header().Set("Content-Type", "application/json")
	response.Write(text)
}

func greet(response http.ResponseWriter, request *http.Request) {
	id, _ := strconv.Atoi(request.PathValue("id"))
	reply(response, greeting{request.UserAgent(), id, request.URL.Query().Get("name")})
}

func work(response http.ResponseWriter, request *http.Request) {
	steps, _ := strconv.Atoi(request.PathValue("steps"))
	state := 1
	for step := range steps {
		state = ((state^step)*1103515245 + 12345) & 0x7FFFFFFF
	}
	reply(response, state)
}

func main() {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	fmt.Println(listener.Addr().(*net.TCPAddr).Port)
	http.HandleFunc("/users/{id}", greet)
	http.HandleFunc("GET /work/{steps}", work)
	server := http.Server{ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	server.Serve(listener)
}
