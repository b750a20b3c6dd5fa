// The Go twins of the Seq programs here: `twins NAME NUMBER`.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func pingPong(rounds int) {
	out, back := make(chan int), make(chan int)
	go func() {
		for number := range out {
			back <- number + 1
		}
	}()
	number := 0
	for i := 0; i < rounds; i++ {
		out <- number
		number = <-back
	}
	close(out)
	fmt.Println(number)
}

// Seq's channels never make a sender wait, so these have ample buffers.
func fanOut(count int) {
	const workers = 100
	jobs, totals := make(chan int, 4096), make(chan int, workers)
	for i := 0; i < workers; i++ {
		go func() {
			sum := 0
			for job := range jobs {
				sum += job
			}
			totals <- sum
		}()
	}
	for job := count; job > 0; job-- {
		jobs <- job
	}
	close(jobs)
	total := 0
	for i := 0; i < workers; i++ {
		total += <-totals
	}
	fmt.Println(total)
}

func node(parent chan int, depth int) {
	size := 1
	if depth > 0 {
		children := make(chan int, 2)
		go node(children, depth-1)
		go node(children, depth-1)
		size += <-children + <-children
	}
	parent <- size
}

func spawnTree(depth int) {
	root := make(chan int, 1)
	go node(root, depth)
	fmt.Println(<-root)
}

func main() {
	number, _ := strconv.Atoi(os.Args[2])
	map[string]func(int){
		"ping_pong":  pingPong,
		"fan_out":    fanOut,
		"spawn_tree": spawnTree,
	}[os.Args[1]](number)
}
