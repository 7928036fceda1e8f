package aqs

import (
	"context"

	"github.com/lockbench/lockbench/impls/aqs/internal/step"
)

// An Exchanger lets goroutines meet in pairs and swap values. The zero value is ready.
type Exchanger[T any] struct {
	// waiting is the offer of a party without a partner. Whoever removes it
	// decides its fate: a partner completes it, its own party withdraws it.
	waiting step.Pointer[offer[T]]
}

type offer[T any] struct {
	value    T // the first party's, and then its partner's
	answered Latch
}

// Exchange waits for a partner, gives it value, and returns the partner's.
func (e *Exchanger[T]) Exchange(value T) T {
	received, _ := e.ExchangeContext(context.Background(), value) // that context never ends
	return received
}

// ExchangeContext is Exchange, but gives up when ctx is done. After an error
// nobody has received value.
func (e *Exchanger[T]) ExchangeContext(ctx context.Context, value T) (received T, err error) {
	for ctx.Err() == nil {
		if theirs := e.waiting.Load(); theirs != nil {
			taken := e.waiting.CompareAndSwap(theirs, nil)
			if taken {
				received, theirs.value = theirs.value, value
				theirs.answered.CountDown()
				return received, nil
			}
			continue
		}
		mine := &offer[T]{value: value}
		mine.answered.sync.SetState(1)
		offered := e.waiting.CompareAndSwap(nil, mine)
		if !offered {
			continue
		}
		err := mine.answered.WaitContext(ctx)
		withdrawn := err != nil && e.waiting.CompareAndSwap(mine, nil)
		if withdrawn {
			break
		}
		mine.answered.Wait() // a partner that took the offer answers at once
		return mine.value, nil
	}
	return received, ctx.Err()
}
