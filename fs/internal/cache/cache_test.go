package cache

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func fill(c *Cache, n int, size int64) {
	_, _ = Get(context.Background(), c, Key{N: n}, func() (int, int64, error) { return n, size - entryWeight, nil })
}

func TestManyCallersCauseOneLoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, loads := New(0), 0
		var callers sync.WaitGroup
		for range 8 {
			callers.Go(func() {
				got, err := Get(t.Context(), c, Key{}, func() (string, int64, error) {
					loads++
					time.Sleep(time.Second)
					return "made", 1, nil
				})
				if got != "made" || err != nil {
					t.Errorf("got %q, %v", got, err)
				}
			})
		}
		if callers.Wait(); loads != 1 {
			t.Errorf("%d loads", loads)
		}
	})
}

func TestLeastRecentlyUsedGoesFirst(t *testing.T) {
	c := New(3000)
	for _, n := range []int{1, 2, 3, 1, 4} {
		fill(c, n, 1000)
	}
	for n, want := range map[int]bool{1: true, 2: false, 3: true, 4: true} {
		if c.Has(Key{N: n}) != want {
			t.Errorf("value %d kept: %v", n, !want)
		}
	}
	if fill(c, 5, 3001); !c.Has(Key{N: 5}) || c.Has(Key{N: 4}) {
		t.Error("a value over the budget should be kept, and kept alone")
	}
}

func TestFailuresAreNotKept(t *testing.T) {
	c := New(1000)
	for _, load := range []func() (int, int64, error){
		func() (int, int64, error) { return 0, 0, errors.New("no") },
		func() (int, int64, error) { panic("no") },
	} {
		if _, err := Get(t.Context(), c, Key{}, load); err == nil || c.Has(Key{}) {
			t.Errorf("got %v", err)
		}
	}
}

func TestACallerThatLeavesCostsTheOthersNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(1000)
		get := func(ctx context.Context) (string, error) {
			return Get(ctx, c, Key{}, func() (string, int64, error) {
				select {
				case <-ctx.Done():
					return "", 0, ctx.Err()
				case <-time.After(time.Minute):
					return "made", 1, nil
				}
			})
		}
		for _, patience := range []time.Duration{2 * time.Second, time.Second} { // the loader, and one who waits
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			go func() {
				start := time.Now()
				if _, err := get(ctx); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != patience {
					t.Errorf("left after %v with %v", time.Since(start), err)
				}
			}()
			synctest.Wait()
		}
		if got, err := get(t.Context()); got != "made" || err != nil {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
