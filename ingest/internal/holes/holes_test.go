package holes

import "testing"

func TestHolesBeyondTheBurstMustBeEarned(t *testing.T) {
	var b Budget
	b.Earn(1 << 40) // cannot be saved up
	if !b.Spend(burst) || b.Spend(1) || !b.Spend(0) {
		t.Fatal("a full budget does not allow exactly the burst")
	}
	b.Earn(10)
	if b.Spend(10*perByte+1) || !b.Spend(10*perByte) {
		t.Error("ten bytes of input do not earn exactly their share")
	}
}
