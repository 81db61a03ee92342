package viterbi

var forward = forwardGo
