// The twins of timer.seq and select.seq.
package main

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

func timer() {
	for seed := 0; seed < 4; seed++ {
		go func(n int) {
			for n >= 0 {
				n = (n*1103515245 + 12345) & 0x7FFFFFFF
			}
		}(seed)
	}
	var worst time.Duration
	for i := 0; i < 200; i++ {
		start := time.Now()
		time.Sleep(10 * time.Millisecond)
		worst = max(worst, time.Since(start))
	}
	fmt.Println(worst.Microseconds())
}

func selecting(count, room int) {
	var channels [4]chan int
	for i := range channels {
		channels[i] = make(chan int, room)
		go func(out chan int) {
			for n := 0; n < count; n++ {
				out <- n
			}
			close(out)
		}(channels[i])
	}
	total := 0
	for open := len(channels); open > 0; {
		var value, index int
		var ok bool
		select {
		case value, ok = <-channels[0]:
		case value, ok = <-channels[1]:
			index = 1
		case value, ok = <-channels[2]:
			index = 2
		case value, ok = <-channels[3]:
			index = 3
		}
		total += value
		if !ok {
			channels[index] = nil
			open--
		}
	}
	fmt.Println(total)
}

func main() {
	if len(os.Args) == 1 {
		timer()
		return
	}
	count, _ := strconv.Atoi(os.Args[1])
	room, _ := strconv.Atoi(os.Args[2])
	selecting(count, room)
}
