// A request that is held is granted in the end. With BUG, the turn never passes port 0.
module round_robin #(parameter N = 4, BUG = 0) (input clk, rst_n, input [N-1:0] request, output logic [N-1:0] grant);
  logic [$clog2(N)-1:0] turn, chosen;
  always_comb begin
    chosen = turn;
    for (int i = N - 1; i >= 0; i--) if (request[$clog2(N)'(turn + i)]) chosen = turn + i;
    grant = N'(request[chosen]) << chosen;
  end
  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) turn <= 0;
    else if (|request) turn <= BUG && chosen == 0 ? chosen : chosen + 1;

  default clocking @(posedge clk); endclocking
  default disable iff (!rst_n);
  one_at_a_time: assert property ($onehot0(grant));
  for (genvar i = 0; i < N; i++) begin : port
    held: assume property (request[i] && !grant[i] |=> request[i]);
    served: assert property (request[i] |-> s_eventually grant[i]);
  end
endmodule
