package cache

import (
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func fill(c *Cache, n int, size int64) {
	_, _ = Get(c, Key{N: n}, func() (int, int64, error) { return n, size - entryWeight, nil })
}

func TestManyCallersCauseOneLoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, loads := New(0), 0 // even when nothing is kept
		var callers sync.WaitGroup
		for range 8 {
			callers.Go(func() {
				got, err := Get(c, Key{}, func() (string, int64, error) {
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
	fill(c, 5, 3001)
	for n, want := range map[int]bool{1: true, 2: false, 3: true, 4: true, 5: false} {
		if c.Has(Key{N: n}) != want {
			t.Errorf("value %d kept: %v", n, !want)
		}
	}
}

func TestFailuresAreNotKept(t *testing.T) {
	c := New(1000)
	for _, load := range []func() (int, int64, error){
		func() (int, int64, error) { return 0, 0, errors.New("no") },
		func() (int, int64, error) { panic("no") },
	} {
		if _, err := Get(c, Key{}, load); err == nil || c.Has(Key{}) {
			t.Errorf("got %v", err)
		}
	}
}
