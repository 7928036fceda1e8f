package aqs

type spinner struct{}
