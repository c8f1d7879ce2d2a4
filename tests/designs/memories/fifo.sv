// Each word comes out as it went in. With BUG, a push beside a pop overwrites the next word to leave.
module fifo #(parameter ADDRESS_BITS = 8, BUG = 0) (
  input clk, push, pop,
  input [31:0] d,
  output reg [31:0] q
);
  reg [31:0] m [0:(1 << ADDRESS_BITS) - 1];
  reg [ADDRESS_BITS-1:0] head = 0, tail = 0;
  // The tail has gone round once more than the head.
  reg wrapped = 0;
  wire full = head == tail && wrapped, empty = head == tail && !wrapped;
  wire pushes = push && !full, pops = pop && !empty;
  wire [ADDRESS_BITS-1:0] to = BUG && pops ? head + 1 : tail;
  always @(posedge clk) begin
    if (pushes) begin
      m[to] <= d;
      tail <= tail + 1;
    end
    if (pops) begin
      q <= m[head];
      head <= head + 1;
    end
    wrapped <= wrapped ^ (pushes && &tail) ^ (pops && &head);
  end

  (* anyconst *) reg [ADDRESS_BITS-1:0] at;
  reg [31:0] copy;
  reg is_due = 0;
  always @(posedge clk) begin
    if (pushes && tail == at) copy <= d;
    is_due <= pops && head == at;
  end
  always @* begin
    if (is_due) intact: assert (q == copy);
    // These make it inductive.
    ordered: assert (wrapped ? tail <= head : head <= tail);
    if (wrapped ? head <= at || at < tail : head <= at && at < tail) waiting: assert (m[at] == copy);
  end
endmodule
