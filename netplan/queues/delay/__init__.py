"""Queues in which calls wait: one class, several classes, and shared media."""
