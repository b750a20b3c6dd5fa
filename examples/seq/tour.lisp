; Programs for lisp.seq.

(define (factorial n) (if (= n 0) 1 (* n (factorial (- n 1)))))
(factorial 20)

; Closures.
(define (adder n) (lambda (x) (+ x n)))
(define (compose f g) (lambda (x) (f (g x))))
(define (map f xs) (if (null? xs) '() (cons (f (car xs)) (map f (cdr xs)))))
(map (compose (adder 1) factorial) '(1 2 3 4 5))

; Quicksort.
(define (filter keep? xs)
  (if (null? xs) '()
    (if (keep? (car xs)) (cons (car xs) (filter keep? (cdr xs))) (filter keep? (cdr xs)))))
(define (append xs ys) (if (null? xs) ys (cons (car xs) (append (cdr xs) ys))))
(define (sort xs)
  (if (null? xs) '()
    (append (sort (filter (lambda (x) (< x (car xs))) (cdr xs)))
            (cons (car xs) (sort (filter (lambda (x) (< (- (car xs) 1) x)) (cdr xs)))))))
(sort '(31 4 15 9 26 5 35 8 9))

; Recursion without a name, through the Y combinator.
(define (fix f) ((lambda (x) (x x)) (lambda (x) (f (lambda (n) ((x x) n))))))
((fix (lambda (fib) (lambda (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))))) 20)

; A loop is a tail call.
(define (sum-to n total) (if (= n 0) total (sum-to (- n 1) (+ total n))))
(sum-to 1000000 0)

(list 'pairs (cons 1 2) (null? '()))
